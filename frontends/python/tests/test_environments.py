import numpy as np
import planartn
import pytest
import quimb.tensor as qtn

SPINS = [([3, 1], "a"), ([[2, 1], [1, 2]], "ab"), ([1, 1], "b")]


@pytest.mark.parametrize(("dtype", "options"), [("float64", {}), ("complex128", {"cutoff": 1e-30})])
def test_environments_are_quimbs_network_with_a_hole(dtype, options):
    network = qtn.TN2D_rand(4, 4, D=3, seed=1, dtype=dtype)
    value = network.contract(optimize="greedy")
    found = planartn.environments(network, **options)
    assert found.phase * np.exp(found.ln_abs) == pytest.approx(value) and len(found) == 16
    for number, (tensor, environment) in enumerate(zip(network.tensors, found, strict=True)):
        rest = qtn.TensorNetwork(network.tensors[:number] + network.tensors[number + 1 :])
        expected = rest.contract(output_inds=tensor.inds, optimize="greedy").data / value
        np.testing.assert_allclose(environment, expected, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("options", [{}, {"cutoff": 1e-30}, {"tolerance": 1e-9}])
def test_observables_of_a_peps_are_those_of_its_state_vector(options):
    peps = qtn.PEPS.rand(3, 4, 2, seed=3)
    state, norm = np.reshape(peps.to_dense(), [2] * 12), peps.make_norm()
    found = planartn.environments(norm, **options)
    y, z = np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
    for operators in [{0: z}, {5: y}, {1: z, 10: z}, {5: y, 6: y}, {0: y, 5: z, 11: y}]:
        moved, replacements = state, {}
        for site, matrix in operators.items():
            moved = np.moveaxis(np.tensordot(matrix, moved, [1, site]), 0, site)
            replacements[site] = norm.tensors[site].gate(matrix, peps.site_ind(*divmod(site, 4))).data
        expected = np.vdot(state, moved) / np.vdot(state, state)
        assert found.expectation(replacements) == pytest.approx(expected, abs=1e-9)
    chances = (state**2).reshape(2, -1).sum(axis=1)
    assert found.marginal("k0,0") == pytest.approx(chances / chances.sum())


def test_samples_keep_the_names_and_follow_the_seed():
    found = planartn.environments([([1, 3], [(0, 1)]), ([[1, 0], [0, 1]], [(0, 1), 7]), ([1, 1], [7])])
    first, again, other = (found.sample(4000, seed=seed) for seed in [1, 1, None])
    assert list(first) == [(0, 1), 7] and (first[7] == first[0, 1]).all() and (first[7] == again[7]).all()
    assert (first[7] != other[7]).any() and first[7].mean() == pytest.approx(0.75, abs=0.03)
    assert found.sample(0)[7].shape == (0,)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda found: found[3], IndexError, "no tensor 3"),
        (lambda found: found["a"], TypeError, "its place in the input"),
        (lambda found: found.marginal("c"), ValueError, "no tensor has the index 'c'"),
        (lambda found: found.expectation([1, 2]), TypeError, "must be a dict"),
        (lambda found: found.expectation({0: [1, 2, 3]}), ValueError, r"must be \[2\]"),
        (lambda found: found.expectation({2: [1, 2], -1: [1, 2]}), ValueError, "given twice"),
        (lambda found: found.sample(-1), ValueError, "count is -1"),
        (lambda found: found.sample(10**15), ValueError, "more memory"),
        (lambda _: planartn.environments([([1, -2], "i"), ([1, 1], "i")]).sample(1), ValueError, "negative"),
        (lambda _: planartn.environments([([1, -1], "i"), ([1, 1], "i")]), ValueError, "value is zero"),
        (lambda _: planartn.environments(SPINS, output="a"), ValueError, "open legs"),
    ],
)
def test_bad_questions(call, error, cause):
    with pytest.raises(error, match=cause):
        call(planartn.environments(SPINS))
