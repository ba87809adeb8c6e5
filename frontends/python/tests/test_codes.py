"""Stabilizer codes of any kind."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import planartn
import pytest
import scipy.sparse
import stim

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def test_a_code_is_the_same_however_it_is_given(tmp_path):
    code, path = planartn.StabilizerCode(FIVE), tmp_path / "five.txt"
    path.write_text("\r\n".join(FIVE), encoding="utf-16")
    strings, matrix = [stim.PauliString(f"-{row}") for row in FIVE], code.stabilizers()
    assert matrix.tolist() == [np.concatenate(string.to_numpy()).tolist() for string in strings]
    for given in [
        strings,
        matrix,
        scipy.sparse.csr_array(matrix),
        path,
        str(path),
        "\n".join(FIVE),
        np.array(FIVE),
    ]:
        assert planartn.StabilizerCode(given) in {code}
    assert pickle.loads(pickle.dumps(code)) == code != planartn.StabilizerCode(FIVE[::-1])
    for given, message in [
        (["ZZ", "XI"], r"rows 0 and 1 \(counting from 0\) do not commute"),
        (["ZZ", "Z"], "row 1 .* 1 qubits"),
        ([[1, 0, 1]], "3 columns"),
        ([[1, 2]], "holds 2 in row 0, column 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            planartn.StabilizerCode(given)


def test_two_logical_qubits_have_sixteen_cosets_in_order():
    code, rates = (
        planartn.StabilizerCode(["XXXX", "ZZZZ"]),
        np.random.default_rng(1).uniform(0.01, 0.2, (4, 3)),
    )
    errors = np.array(list(itertools.product([0, 1], repeat=8)))
    table = np.column_stack([1 - rates.sum(axis=1), rates[:, [0, 2, 1]]])
    p = table[np.arange(4), errors[:, :4] + 2 * errors[:, 4:]].prod(axis=1)
    decoder = pickle.loads(pickle.dumps(planartn.Decoder.from_code(code, "depolarizing", 0.3)))
    found = decoder.decode_batch_in_detail([[1, 0]], priors=[rates])
    alike = (code.syndromes(errors) == [1, 0]).all(axis=1)
    residuals = code.residuals(errors[alike], found.predictions.repeat(alike.sum(), axis=0))
    cosets = [p[alike][residuals == first + second].sum() for first in "IXYZ" for second in "IXYZ"]
    assert np.exp(found.ln_p[0]) == pytest.approx(cosets, rel=1e-9)
    assert found.gaps[0] == pytest.approx(np.log(cosets[0] / max(cosets[1:])))
    assert code.failures([code.logicals()[1], code.stabilizers()[0]], np.zeros((2, 8))).tolist() == [
        True,
        False,
    ]
    assert code.residuals(code.logicals(), np.zeros((4, 8))).tolist() == ["XI", "IX", "ZI", "IZ"]


def test_past_three_logical_qubits_only_the_gaps_remain():
    code = planartn.StabilizerCode(["XXXXXX", "ZZZZZZ"])
    found = planartn.Decoder.from_code(code, "bitflip", 0.1).decode_batch_in_detail([[0, 0], [0, 1]])
    assert found.ln_p is None and found.posteriors is None
    assert found.gaps == pytest.approx([np.log((9**6 + 1) / (9**4 + 9**2)), 0])


def test_collect_takes_codes_by_name_by_file_and_whole(tmp_path):
    (tmp_path / "five.txt").write_text("\n".join(FIVE))
    settings = {"p": 0.1, "max_shots": 4000, "seed": 1, "shards": 2}
    with ThreadPoolExecutor(1) as executor:
        (whole,) = planartn.collect(executor, code=planartn.StabilizerCode(FIVE), **settings)
        (from_file,) = planartn.collect(executor, code_file=tmp_path / "five.txt", **settings)
        (toric,) = planartn.collect(executor, code="toric", distance=2, **settings)
    assert (whole.strong_id, whole.errors) == (from_file.strong_id, from_file.errors)
    # The weight enumerator of the stabilizers and of their products with each single error.
    q, r = 0.9, 0.1 / 3
    corrected = q**5 + 15 * q * r**4 + 15 * (q**4 * r + 4 * q**2 * r**3 + 8 * q * r**4 + 3 * r**5)
    assert whole.errors / whole.shots == pytest.approx(1 - corrected, abs=0.013)
    assert toric.json_metadata["code"] == "toric" and toric.errors > whole.errors
