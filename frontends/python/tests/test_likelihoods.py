"""Gaps, priors for each shot, check matrices and explicit errors."""

import itertools
import pickle
from collections import Counter

import numpy as np
import planartn
import pytest
import scipy.sparse
import sinter
import stim


def memory(distance, p, task="surface_code:rotated_memory_z", rounds=None):
    rates = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated(task, distance=distance, rounds=rounds or distance, **rates)


def matrices(model):
    """The detectors and the observables of each error, and its probability."""
    errors = [line for line in model.flattened() if line.type == "error"]
    columns = np.zeros((model.num_detectors + model.num_observables, len(errors)), np.int64)
    for column, error in enumerate(errors):
        for target in error.targets_copy():
            columns[target.val + model.num_detectors * target.is_logical_observable_id(), column] ^= 1
    return *np.vsplit(columns, [model.num_detectors]), np.array([error.args_copy()[0] for error in errors])


def random_probabilities(rng, shape):
    special = rng.choice([0.0, 0.5, 1.0], shape, p=[0.5, 0.4, 0.1])
    return np.where(rng.random(shape) < 0.3, special, rng.uniform(0.01, 0.7, shape))


@pytest.mark.parametrize("has_priors", [False, True])
def test_check_matrices_agree_with_enumeration(has_priors):
    rng, refused = np.random.default_rng(int(has_priors)), 0
    for case in range(300):
        columns = rng.integers(1, 10)
        checks = (rng.random((rng.integers(1, 7), columns)) < 0.4).astype(int)
        faults = (rng.random((rng.integers(1, 4), columns)) < 0.4).astype(int) if case % 3 else None
        fixed, own = random_probabilities(rng, (2, columns))
        given = scipy.sparse.csr_matrix(checks) if case % 2 else checks
        decoder = planartn.Decoder.from_check_matrix(given, fixed, faults, threads=1)
        faults = np.eye(columns, dtype=int) if faults is None else faults
        p, priors = (own, {"priors": [own]}) if has_priors else (fixed, {})
        errors = np.array(list(itertools.product([0, 1], repeat=columns)))
        shot = checks @ (rng.random(columns) < (p if case % 5 else 0.5)) % 2
        errors = errors[(errors @ checks.T % 2 == shot).all(axis=1)]
        weights, flips = np.where(errors, p, 1 - p).prod(axis=1), errors @ faults.T % 2
        if not weights.any():
            refused += 1
            with pytest.raises(ValueError, match="shot 0 .* no set of the model's errors"):
                decoder.decode_batch([shot], **priors)
            continue
        patterns = Counter()
        for pattern, weight in zip(flips, weights, strict=True):
            patterns[tuple(pattern)] += weight
        best, second = [*sorted(patterns.values(), reverse=True), 0][:2]
        found = decoder.decode_batch_in_detail([shot], **priors)
        assert patterns[tuple(found.predictions[0])] == pytest.approx(best, rel=1e-9)
        assert found.posteriors[0] == pytest.approx(weights @ flips / weights.sum(), abs=1e-9)
        assert found.gaps[0] == pytest.approx(np.log(best / second) if second else np.inf, abs=1e-9)
        (error,) = decoder.decode_batch_to_errors([shot], **priors)
        assert (checks @ error % 2 == shot).all() and (faults @ error % 2 == found.predictions[0]).all()
        likeliest = weights[(flips == found.predictions[0]).all(axis=1)].max()
        assert np.where(error, p, 1 - p).prod() == pytest.approx(likeliest, rel=1e-7)
    assert refused > 3


@pytest.mark.parametrize(
    ("circuit", "methods"),
    [
        (memory(5, 0.004), {"matching", "sparse"}),
        (memory(25, 0.06, "repetition_code:memory"), {"matchgate"}),
        (memory(7, 0.002, "color_code:memory_xyz", rounds=4), {"sparse"}),
    ],
    ids=["gate", "matchgate", "search"],
)
def test_priors_answer_as_a_decoder_made_for_them_does(circuit, methods):
    checks, faults, p = matrices(circuit.detector_error_model())
    rng, decoder = np.random.default_rng(1), planartn.Decoder.from_stim_circuit(circuit)
    own = np.where(rng.random(len(p)) < 0.004, 0.5, p * rng.uniform(0.2, 2, len(p)).clip(max=0.4 / p))
    own[rng.random(len(p)) < 0.05] = 0
    shots = (rng.random((40, len(p))) < own) @ checks.T % 2
    found = decoder.decode_batch_in_detail(shots, priors=np.broadcast_to(own, (40, len(p))))
    right = planartn.Decoder.from_check_matrix(checks, own, faults, min_gap=np.inf).decode_batch_in_detail(
        shots
    )
    assert set(found.methods) == methods
    assert (found.predictions == right.predictions)[right.gaps > 1].all() and (right.gaps > 1).sum() > 25
    # The model's own priors change no choice.
    plain, same = (
        decoder.decode_batch_in_detail(shots, priors=priors) for priors in (None, np.tile(p, (40, 1)))
    )
    assert (same.predictions == plain.predictions).all()
    differences = np.abs(same.gaps - plain.gaps)
    if "matching" in methods:
        # The gate's walk then starts afresh, so it may list a slightly different tube.
        assert (differences < 1e-3).mean() >= 0.9 and differences.max() < 1
    else:
        assert differences.max() < 1e-3


def test_explicit_errors_bear_out_the_prediction_and_are_as_likely_as_the_real_ones():
    circuit = memory(5, 0.005)
    checks, faults, p = matrices(circuit.detector_error_model())
    shots, _, real = circuit.detector_error_model().compile_sampler(seed=1).sample(60, return_errors=True)
    decoder = pickle.loads(pickle.dumps(planartn.Decoder.from_stim_circuit(circuit)))
    errors = decoder.decode_batch_to_errors(shots)
    assert (errors @ checks.T % 2 == shots).all() and (
        errors @ faults.T % 2 == decoder.decode_batch(shots)
    ).all()
    assert (errors @ np.log(p / (1 - p))).mean() > (real @ np.log(p / (1 - p))).mean()


def test_bad_priors_and_matrices_name_the_place():
    decoder = planartn.Decoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], 0.1)
    for call, message in [
        (
            lambda: decoder.decode_batch([[0, 0]] * 2, priors=[[0, 0, 0], [0, 0, np.nan]]),
            "shot 1 .* error 2 is NaN",
        ),
        (lambda: decoder.decode([0, 0], priors=[0.1, 0.1]), r"\(2,\), but must have \(3,\)"),
        (lambda: decoder.decode([0, 0], erasures=[0, 0, 1]), "priors of 0.5"),
        (lambda: planartn.Decoder.from_check_matrix([[1, 2]], 0.1), "2 in row 0, column 1"),
        (lambda: planartn.Decoder.from_check_matrix([[1, 1]], [0.1, 1.5]), "1.5 for column 1"),
        (lambda: planartn.Decoder.from_check_matrix([[1, 1]], 0.1, [[1]]), r"faults_matrix .* \(rows, 2\)"),
        (lambda: planartn.sinter_decoders(discard_below=-1), "discard_below is -1"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_sinter_discards_shots_under_a_gap():
    # A shot that fires D0 has odds of 3 to 1, and any other 27 to 1.
    circuit = stim.Circuit(
        "X_ERROR(0.25) 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    (row,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit, decoder="planartn")],
        custom_decoders=planartn.sinter_decoders(discard_below=2),
        max_shots=20_000,
        count_detection_events=True,
    )
    assert row.discards == row.custom_counts["detection_events"] > 0
    assert row.errors / row.shots == pytest.approx(0.025, abs=0.007)


def test_sinter_counts_the_shots_that_did_not_converge(monkeypatch):
    from sinter._decoding._stim_then_decode_sampler import StimThenDecodeSampler

    def with_three_unconverged(*arguments, **keywords):
        decodings = decode(*arguments, **keywords)
        decodings.unconverged[:3] = True
        return decodings

    decode, circuit = planartn.Decoder.decode_batch_in_detail, memory(3, 0.01)
    monkeypatch.setattr(planartn.Decoder, "decode_batch_in_detail", with_three_unconverged)
    options = {"count_observable_error_combos": False, "count_detection_events": False, "tmp_dir": None}
    sampler = StimThenDecodeSampler(decoder=planartn.sinter_decoders()["planartn"], **options)
    task = sinter.Task(circuit=circuit, detector_error_model=circuit.detector_error_model())
    assert sampler.compiled_sampler_for_task(task).sample(10).custom_counts == {"unconverged": 3}
