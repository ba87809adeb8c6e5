import itertools
import math

import numpy as np
import planartn
import pytest
import quimb.tensor as qtn


def layouts(array):
    """The same entries, as numpy may hold them."""
    padded = np.zeros(array.size * array.itemsize + 1, np.uint8)
    unaligned = padded[1:].view(array.dtype).reshape(array.shape)
    unaligned[...] = array
    return [
        np.asfortranarray(array),
        np.flip(np.flip(array).copy()),
        np.repeat(array, 2, axis=-1)[..., ::2],
        array.astype(array.dtype.newbyteorder()),
        unaligned,
        array.tolist(),
    ]


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_any_memory_order_gives_what_einsum_does(imaginary):
    rng = np.random.default_rng(1)
    names, sizes = ["ijk", "jl", "lkm", "mi", "k"], dict(zip("ijklm", [2, 3, 4, 2, 3], strict=True))
    arrays = [rng.normal(size=[sizes[index] for index in name]) for name in names]
    arrays[2] = arrays[2] + imaginary * rng.normal(size=arrays[2].shape)
    expected = np.einsum(",".join(names) + "->", *arrays)
    for variants in zip(*map(layouts, arrays), strict=True):
        result = planartn.contract(zip(variants, names, strict=True))
        assert result.value == pytest.approx(expected, rel=1e-12)
        assert result.exact and isinstance(result.phase, complex) == bool(imaginary)


def test_indices_that_print_alike_stay_apart():
    tensors = [([1, 2], [1]), ([3, 4], [np.int64(1)]), ([5, 6], ["1"]), ([7, 8], ["1"]), (2, [])]
    assert planartn.contract(tensors).value == pytest.approx(11 * 83 * 2)


@pytest.mark.parametrize("dtype", ["float32", "float64", "complex128"])
def test_a_quimb_network_with_its_exponent(dtype):
    network = qtn.TN2D_rand(4, 3, D=2, seed=2, dtype=dtype)
    expected = np.einsum(
        network.get_equation(), *[array.astype(complex) for array in network.arrays], optimize=True
    )
    network.exponent = 3.0
    assert planartn.contract(network).value == pytest.approx(1000 * expected, rel=1e-10)


def test_both_backends_give_one_ising_sum():
    size, beta = 16, 0.44
    spins = np.arange(size * size).reshape(size, size)
    edges = [edge for grid in (spins, spins.T) for edge in zip(grid[1:].flat, grid[:-1].flat, strict=True)]
    network = qtn.TN2D_classical_ising_partition_function(size, size, beta)
    result = planartn.contract(network, tolerance=1e-9)
    assert result.ln_abs == pytest.approx(planartn.ising_ln_z(edges, 1, beta), abs=1e-8)
    assert not result.exact and result.error_estimate <= 1e-9


def test_ising_against_enumeration():
    edges, couplings = [(0, 1), (1, 2), (2, 0), (2, 3)], [0.5, -1.0, 2.0, 0.3]
    energies = (
        sum(coupling * spins[a] * spins[b] for (a, b), coupling in zip(edges, couplings, strict=True))
        for spins in itertools.product([-1, 1], repeat=5)
    )
    expected = math.log(sum(math.exp(0.7 * energy) for energy in energies))
    assert planartn.ising_ln_z(edges, couplings, 0.7, spins=5) == pytest.approx(expected, abs=1e-12)
    assert planartn.ising_ln_z([], [], spins=3) == pytest.approx(math.log(8))


def test_a_value_beyond_floats_is_never_rounded_away():
    with pytest.raises(OverflowError, match="ln_abs"):
        _ = planartn.contract([([1e-300], "i"), ([1e-300], "i")]).value
    assert planartn.contract([([0.0], "i"), ([1.0], "i")]).value == 0
    assert planartn.contract([(1e308, "")]).value == pytest.approx(1e308)


@pytest.mark.skipif(np.finfo(np.longdouble).minexp > -2000, reason="long double is no wider than a float")
def test_an_entry_below_the_range_of_a_float_is_refused():
    with pytest.raises(ValueError, match="tensor 0 has an entry that is too small"):
        planartn.contract([(np.array([np.longdouble("1e-400")]), "i"), ([1], "i")])


@pytest.mark.parametrize(
    ("tensors", "keywords", "error", "cause"),
    [
        (5, {}, TypeError, "pairs or a TensorNetwork"),
        ([np.ones(2)], {}, TypeError, "tensor 0 must be a pair"),
        ([(["a"], "i")], {}, TypeError, "tensor 0 must hold numbers"),
        ([([[1], [1, 2]], "ij")], {}, ValueError, "tensor 0 is not an array"),
        ([([1], 3)], {}, TypeError, "indices of tensor 0"),
        ([([[1]], {"i", "j"})], {}, TypeError, "are a set"),
        ([([1], "ij")], {}, ValueError, "1 axes, but it has 2 indices"),
        ([([1], "i")], {}, ValueError, '"i" is open'),
        ([([1], "i"), ([1, 2], "i")], {}, ValueError, "size 2, but size 1"),
        ([([np.nan], "i"), ([1], "i")], {}, ValueError, "tensor 0"),
        ([([], "i"), ([], "i")], {}, ValueError, "at least 1"),
        ([], {"chi": -1}, ValueError, "chi is -1"),
        ([], {"chi": "8"}, TypeError, "chi must be a whole number"),
        ([], {"cutoff": 2}, ValueError, "cutoff is 2"),
        ([], {"method": "svd"}, ValueError, "variational or canonical"),
        ([(1, "")], {"positions": [0, 0]}, ValueError, r"must have \(1, 2\)"),
    ],
)
def test_bad_networks(tensors, keywords, error, cause):
    with pytest.raises(error, match=cause):
        planartn.contract(tensors, **keywords)


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ((list(itertools.combinations(range(5), 2)), 1), ValueError, "not planar"),
        (([(0, -1)], 1), ValueError, "spin -1"),
        (([(0, 1.5)], 1), TypeError, "integers"),
        (([(0, 1, 2)], 1), ValueError, "shape"),
        (([(0, 1)], [1, 2]), ValueError, "couplings has the shape"),
        (([(0, 1)], 1, math.nan), ValueError, "NaN"),
    ],
)
def test_bad_ising_models(arguments, error, cause):
    with pytest.raises(error, match=cause):
        planartn.ising_ln_z(*arguments)
