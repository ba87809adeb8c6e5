import dataclasses
import itertools
import json
import math
import os
import pickle
import pty
import subprocess
import sys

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


def test_the_glass_that_fools_a_sweep_from_one_end():
    rng, spins = np.random.default_rng(2), np.arange(144).reshape(12, 12)
    pairs = [(spins[:, :-1], spins[:, 1:]), (spins[:-1], spins[1:])]
    edges = [edge for first, second in pairs for edge in zip(first.flat, second.flat, strict=True)]
    sign = np.array([1, -1])
    tensors = [(np.exp(10 * rng.normal() * np.outer(sign, sign)), edge) for edge in edges]
    tensors += [(np.exp(3 * rng.normal() * sign), [spin]) for spin in spins.flat]
    assert planartn.contract(tensors, tolerance=1e-6).ln_abs == pytest.approx(1858.378957614, abs=1e-8)


def test_a_cylinder_and_a_peps_go_straight_in():
    cylinder = planartn.contract(
        qtn.TN2D_classical_ising_partition_function(4, 32, 0.44, cyclic=(True, False))
    )
    assert (cylinder.ln_abs, cylinder.largest_bond) == (pytest.approx(120.386425759, abs=1e-8), 4)
    norm = qtn.PEPS.rand(8, 8, 2, seed=2).make_norm()
    assert planartn.contract(norm).ln_abs == pytest.approx(109.81788805, abs=1e-7)
    assert planartn.contract(norm.tensors, chi=32).ln_abs == pytest.approx(109.81788805, abs=1e-3)


def test_a_count_is_a_whole_number():
    """Each link of an 8×8 board holds a domino or none, and each square has one."""
    tensors = []
    for row, col in np.ndindex(8, 8):
        others = [(row + 1, col), (row - 1, col), (row, col + 1), (row, col - 1)]
        links = [(row + r, col + c) for r, c in others if 0 <= r < 8 and 0 <= c < 8]
        tensors.append((np.indices([2] * len(links)).sum(axis=0) == 1, links))
    result = planartn.contract(tensors)
    assert (
        result.value
        == float(result)
        == complex(result)
        == pickle.loads(pickle.dumps(result)).value
        == 12988816
    )
    assert json.loads(json.dumps(dataclasses.asdict(result)))["exact"]


def test_open_legs_give_an_array_and_its_scale():
    matrix = np.array([[1e200, -2e200], [0, 4e200j]])
    result = planartn.contract([(matrix, "ij"), (matrix, "jk"), ([1, 2], "l")], output="ki")
    assert result.ln_abs == pytest.approx(math.log(48) + 400 * math.log(10))
    np.testing.assert_allclose(result.array, ((matrix / 1e200) @ (matrix / 1e200)).T / 16)
    with pytest.raises(TypeError, match="open legs"):
        float(planartn.contract([([1, 2], "i")], output="i"))
    total, nothing = (planartn.contract([(vector, "i")], output=[]) for vector in [[1, -4], [0, 0]])
    assert (total.array, total.value, nothing.array, nothing.value) == (-1, -3, 0, 0)


def test_a_value_that_truncation_has_spoilt_gets_a_warning(recwarn):
    norm = planartn.contract(qtn.PEPS.rand(8, 8, 3, seed=3).make_norm(), chi=32)
    assert norm.ln_abs == pytest.approx(164.28, abs=0.02) and norm.discarded_weight > 0.25 and not recwarn
    network = qtn.TN2D_rand(8, 8, D=4, seed=1)
    for function in [planartn.contract, planartn.environments]:
        with pytest.warns(planartn.TruncationWarning, match="raise chi") as caught:
            assert abs(function(network, chi=4).ln_abs - planartn.contract(network).ln_abs) > 1
        assert caught[0].filename == __file__


def test_link_weights_reach_the_sweep():
    network = qtn.TN2D_classical_ising_partition_function(10, 10, 0.44)
    weights = {(number, index): [1, 0.01] for number, tensor in enumerate(network) for index in tensor.inds}
    plain, weighted = (planartn.contract(network, chi=4, weights=given).ln_abs for given in [None, weights])
    exact = planartn.contract(network, weights=weights).ln_abs
    assert abs(plain - exact) < 1e-3 and abs(weighted - plain) > 1e-6


def test_a_long_contraction_shows_progress_on_a_terminal():
    script = """import numpy as np, planartn
ends = [(n, n + 40) for n in range(3960)] + [(n, n + 1) for n in range(4000) if (n + 1) % 40]
planartn.contract([(np.random.rand(2, 2), pair) for pair in ends], chi=200)"""
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", script], stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as child:
        os.close(theirs)
        shown = b""
        while "χ = 200".encode() not in shown:
            shown += os.read(ours, 4096)
        child.kill()
    assert b"steps" in shown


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
        ([([1], "i")], {"output": "j"}, ValueError, '"j", but no tensor has it'),
        ([([1], "i")], {"output": {"i"}}, TypeError, "of the output are a set"),
        ([([1], "i")], {"output": [], "weights": [1]}, TypeError, "weights must be a dict"),
        ([([1], "i")], {"output": [], "weights": {(0, "i"): [-1]}}, ValueError, "not positive"),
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
