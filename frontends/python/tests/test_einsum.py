import string

import numpy as np
import planartn
import pytest


def random_case(rng):
    """Subscripts with repeated, lone and open indices, at times with an ellipsis or an axis to broadcast."""
    letters = rng.choice(list(string.ascii_letters), rng.integers(1, 9), replace=False)
    sizes, spare = dict(zip(letters, rng.integers(1, 4, len(letters)), strict=True)), rng.integers(1, 4, 2)
    has_ellipsis, terms, operands = rng.random() < 0.2, [], []
    for _ in range(rng.integers(1, 7)):
        term = list(rng.choice(letters, rng.integers(0, 5)))
        own = {letter: 1 if rng.random() < 0.05 else sizes[letter] for letter in term}
        shape = [own[letter] for letter in term]
        if has_ellipsis and rng.random() < 0.7:
            place = rng.integers(len(term) + 1)
            term.insert(place, "...")
            shape[place:place] = spare[rng.integers(3) :]
        terms.append("".join(term))
        operands.append(rng.normal(size=shape) + (1j * rng.normal(size=shape) if rng.random() < 0.1 else 0))
    used = [letter for letter in letters if letter in "".join(terms)]
    output = "".join(rng.permutation(used)[: rng.integers(len(used) + 1)]) + "..." * has_ellipsis
    return terms, output if rng.random() < 0.7 else None, operands


def as_list(term):
    return [
        ... if letter == "." else ord(letter) % 32 - 1 + 26 * letter.islower()
        for letter in term.replace("...", ".")
    ]


def test_a_thousand_random_expressions_agree_with_numpy():
    rng = np.random.default_rng(17)
    for case in range(1000):
        terms, output, operands = random_case(rng)
        arguments = [",".join(terms) + ("" if output is None else f"->{output}"), *operands]
        if case % 3 == 0:
            pairs = zip(operands, map(as_list, terms), strict=True)
            arguments = [
                *(item for pair in pairs for item in pair),
                *([] if output is None else [as_list(output)]),
            ]
        expected = np.einsum(*arguments)
        # A cutoff makes it a sweep.
        found = planartn.einsum(*arguments, cutoff=1e-40 * (case % 2))
        assert isinstance(found, np.ndarray) and (found.shape, found.dtype) == (
            expected.shape,
            expected.dtype,
        )
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11 * (1 + np.abs(expected).max()))


def test_more_indices_than_numpy_has_letters():
    step = np.array([[1, 1], [1, 0]])
    arguments = [item for link in range(70) for item in (step, [link, link + 1])]
    assert planartn.einsum(*arguments)[0, 1] == 190_392_490_709_135
    assert planartn.einsum("αβ, βγ", step, step).tolist() == [[2, 1], [1, 1]]


def test_empty_axes_and_extreme_entries():
    assert planartn.einsum("ij,jk", np.ones((2, 0)), np.ones((0, 3))).tolist() == [[0, 0, 0]] * 2
    assert planartn.einsum("i,i->i", [1e150, 1e-150], [1e150, 1e-150]) == pytest.approx(
        [1e300, 1e-300], rel=1e-15, abs=0
    )
    with pytest.raises(OverflowError):
        planartn.einsum("i,i", [1e200], [1e200])


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        (("i,j", [1]), ValueError, "for 2 operands, but 1"),
        (("ij", [1]), ValueError, "operand 0 has 1 axes, but 2 subscripts"),
        (("i", [[1]]), ValueError, "operand 0 has 2 axes, but 1 subscripts"),
        (("i1", [[1]]), ValueError, "have '1'"),
        (("i->i->i", [1]), ValueError, "have '-'"),
        (("...i...", [1]), ValueError, "only one ellipsis"),
        (("...->", [1, 2]), ValueError, "output has no ellipsis"),
        (("i->j", [1]), ValueError, "'j', but no operand has it"),
        (("i->ii", [1]), ValueError, "'i' twice"),
        (("i,i", [1, 2], [1, 2, 3]), ValueError, "size 3 in operand 1, but also size 2"),
        (("ii", [[1, 2]]), ValueError, "size 2 in operand 0, but also size 1"),
        (("i", ["a"]), TypeError, "operand 0 must hold numbers"),
        (([1], ["i"]), TypeError, "whole numbers and Ellipsis"),
        (([1],), ValueError, "give the subscripts"),
    ],
)
def test_bad_expressions(arguments, error, cause):
    with pytest.raises(error, match=cause):
        planartn.einsum(*arguments)
