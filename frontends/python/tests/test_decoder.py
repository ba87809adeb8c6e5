import _thread
import itertools
import json
import multiprocessing
import pickle
import signal
import subprocess
import threading
import warnings
from pathlib import Path

import numpy as np
import planartn
import pymatching
import pytest
import quimb.tensor as qtn
import stim
from planartn import Decoder, SurfaceCode
from scipy import sparse

CODE = SurfaceCode("rotated", 3, "xzzx")


def memory(rate, shots):
    noise = [
        "after_clifford_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    ]
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=3, **dict.fromkeys(noise, rate)
    )
    events, flips = circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    return circuit.detector_error_model(decompose_errors=True), events, flips


def enumerated(recovery, rates):
    """P of the cosets recovery·L·G, summed over the stabilizer group."""
    group = np.array(list(itertools.product([0, 1], repeat=CODE.check_count))) @ CODE.stabilizers()
    x, z = CODE.logicals()
    table = np.column_stack([1 - rates.sum(axis=1), rates])
    sums = []
    for logical in (0 * x, x, x ^ z, z):
        flips, phases = np.hsplit((group + recovery + logical) % 2, 2)
        sums.append(table[np.arange(9), np.array([[0, 3], [1, 2]])[flips, phases]].prod(axis=1).sum())
    return np.array(sums)


def test_priors_and_erasures_give_the_enumerated_cosets():
    rng = np.random.default_rng(3)
    priors, erasures = rng.uniform(0.01, 0.1, (12, 9, 3)), rng.random((12, 9)) < 0.2
    syndromes = CODE.syndromes(CODE.sample(12, "depolarizing", 0.2, seed=1))
    decoder = Decoder.from_code(CODE, (0.1, 0.0, 0.2), decoder="mps", chi=16)
    found = decoder.decode_batch_in_detail(syndromes, priors=priors, erasures=erasures)
    assert (CODE.syndromes(found.predictions) == syndromes).all() and found.converged.all()
    for shot in range(12):
        expected = enumerated(found.predictions[shot], np.where(erasures[shot, :, None], 0.25, priors[shot]))
        assert np.exp(found.ln_p[shot]) == pytest.approx(expected, rel=1e-9)
        assert found.posteriors[shot] == pytest.approx(expected / expected.sum(), rel=1e-9)
    assert (
        decoder.decode(syndromes[4], priors=priors[4], erasures=erasures[4]) == found.predictions[4]
    ).all()


def test_the_command_gives_the_same_answers():
    code = SurfaceCode("planar", (5, 7))
    syndromes = code.syndromes(code.sample(5000, "biased:3", 0.15, seed=2))
    found = Decoder.from_code(code, "biased:3", 0.15).decode_batch_in_detail(
        np.asfortranarray(syndromes, float)
    )
    lines = "".join("".join(map(str, row)) + "\n" for row in syndromes)
    command = ["planartn", "decode", "--distance=5x7", "--noise=biased:3", "--p=0.15", "--json"]
    printed = subprocess.run(command, input=lines, text=True, capture_output=True, check=True).stdout
    records = [json.loads(line) for line in printed.splitlines()]
    flips, phases = np.hsplit(found.predictions, 2)
    assert [record["recovery"] for record in records] == list(
        map("".join, np.array([*"IXZY"])[flips + 2 * phases])
    )
    assert [record["ln_p"]["I"] for record in records] == found.ln_p[:, 0].tolist()


def test_an_error_model_beats_matching_packed_or_not():
    model, events, flips = memory(0.008, 10_000)
    decoder = Decoder.from_detector_error_model(model)
    found = decoder.decode_batch_in_detail(events)
    matched = pymatching.Matching.from_detector_error_model(model).decode_batch(events)
    assert (found.predictions != flips).sum() < (matched != flips).sum()
    assert found.posteriors.mean() == pytest.approx(flips.mean(), abs=0.005) and found.ln_p is None
    packed = np.packbits(events, axis=1, bitorder="little")
    assert (
        decoder.decode_batch(packed, bit_packed_shots=True, bit_packed_predictions=True) == found.predictions
    ).all()
    assert decoder.decode_batch(events[:0]).shape == (0, 1)


def test_min_gap_reaches_the_decoder_and_survives_pickling():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=5, after_clifford_depolarization=0.015
    )
    model, events = circuit.detector_error_model(), circuit.compile_detector_sampler(seed=1).sample(1000)
    hasty = Decoder.from_detector_error_model(model, min_gap=0)
    matched, default = (
        hasty.decode_batch(events),
        Decoder.from_detector_error_model(model).decode_batch(events),
    )
    assert (matched != default).sum() > 3
    assert (pickle.loads(pickle.dumps(hasty)).decode_batch(events) == matched).all()
    with pytest.raises(ValueError, match="min_gap is -1"):
        Decoder.from_detector_error_model(model, min_gap=-1)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_decoders_pickle_and_work_in_a_child(start):
    model, events, _ = memory(0.01, 50)
    rates = np.full((9, 3), 0.05)
    cases = [
        (Decoder.from_detector_error_model(model, chi=4), events),
        (Decoder.from_code(CODE, rates, decoder="guided"), CODE.syndromes(CODE.sample(50, rates, seed=1))),
    ]
    rates[:] = 0
    with multiprocessing.get_context(start).Pool(1) as pool:
        for decoder, shots in cases:
            expected = decoder.decode_batch(shots)
            assert (pickle.loads(pickle.dumps(decoder)).decode_batch(shots) == expected).all()
            assert (pool.apply_async(decoder.decode_batch, [shots]).get(60) == expected).all()


def test_unconverged_shots_are_marked_or_warned_of():
    code = SurfaceCode("planar", 9)
    syndromes = code.syndromes(code.sample(50, p=0.18, seed=1))
    decoder = Decoder.from_code(code, p=0.18, chi=4)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = decoder.decode_batch_in_detail(syndromes)
    assert 0 < found.unconverged.sum() < 50 and (found.converged != found.unconverged).all()
    with pytest.warns(planartn.UnconvergedWarning):
        decoder.decode_batch(syndromes)


@pytest.fixture
def ctrl_c():
    """A shell starts a job in the background with Ctrl-C ignored, and Python then leaves it so."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("ctrl_c")
def test_another_thread_runs_and_can_interrupt():
    """Either call would take many minutes, and the timer can only fire if it lets go of the GIL."""
    code = SurfaceCode("planar", 11)
    decoder = Decoder.from_code(code, p=0.1, decoder="mps", chi=12, threads=1)
    shots = np.zeros((1_000_000, (code.check_count + 7) // 8), np.uint8)
    network = qtn.TN2D_rand(20, 20, D=3, seed=1)
    calls = [
        lambda: decoder.decode_batch(shots, bit_packed_shots=True),
        lambda: planartn.contract(network, tolerance=1e-12),
    ]
    for call in calls:
        threading.Timer(0.3, _thread.interrupt_main).start()
        with pytest.raises(KeyboardInterrupt):
            call()
    assert not code.syndromes([decoder.decode(np.zeros(code.check_count))]).any()


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda _: SurfaceCode("hyperbolic", 3), ValueError, "planar, rotated"),
        (lambda _: SurfaceCode("planar", 10**7), ValueError, "from 1 to 500"),
        (lambda _: SurfaceCode("planar", 2.5), ValueError, "whole number"),
        (lambda _: SurfaceCode(3, "planar"), TypeError, "family must be a string"),
        (lambda _: CODE.sample(2**62, p=0.1), ValueError, "do not fit in memory"),
        (lambda _: CODE.residuals(np.eye(1, 18), np.zeros((1, 18))), ValueError, "recovery 0 does not have"),
        (lambda _: Decoder(CODE), TypeError, "from_code"),
        (lambda _: Decoder.from_code("planar", p=0.1), TypeError, "must be a SurfaceCode"),
        (lambda _: Decoder.from_code(CODE), TypeError, "needs p"),
        (lambda _: Decoder.from_code(CODE, p="0.1"), TypeError, "p must be a number"),
        (lambda _: Decoder.from_code(CODE, p=1.5), ValueError, "p is 1.5"),
        (lambda _: Decoder.from_code(CODE, (0.5, 0.5, 0.5)), ValueError, r"qubit 0: px \+ py \+ pz is 1.5"),
        (lambda _: Decoder.from_code(CODE, np.zeros((8, 3))), ValueError, r"must have \(9, 3\)"),
        (lambda _: Decoder.from_code(CODE, p=0.1, decoder="matchgate"), ValueError, "correlated"),
        (lambda _: Decoder.from_code(CODE, p=0.1, threads=0), ValueError, "threads is 0"),
        (lambda _: Decoder.from_detector_error_model(stim.Circuit()), TypeError, "not Circuit"),
        (lambda _: Decoder.from_detector_error_model("error(2) D0"), ValueError, "line 1"),
        (
            lambda _: Decoder.from_detector_error_model("error(.1) D0").decode([1], erasures=[0]),
            ValueError,
            "of a code",
        ),
        (
            lambda _: Decoder.from_detector_error_model("error(.1) D0 D1").decode_batch(
                np.eye(5000, 2, -4999)
            ),
            ValueError,
            "shot 4999",
        ),
        (lambda decoder: decoder.decode([0] * 7), ValueError, r"must have \(8,\)"),
        (lambda decoder: decoder.decode([0] * 8, priors=[0.1, 0, 0]), ValueError, r"\(3,\), .* \(9, 3\)"),
        (lambda decoder: decoder.decode("00000000"), TypeError, "real numbers"),
        (lambda decoder: decoder.decode([0] * 7 + [2]), ValueError, "holds 2 in row 0, column 7"),
        (lambda decoder: decoder.decode([np.nan] * 8), ValueError, "holds nan"),
        (
            lambda decoder: decoder.decode([1] + [0] * 7, priors=np.zeros((9, 3))),
            ValueError,
            "shot 0: the noise cannot",
        ),
        (lambda decoder: decoder.decode([0] * 8, priors=np.ones((9, 3))), ValueError, "shot 0: qubit 0"),
        (lambda decoder: decoder.decode_batch([0] * 8), ValueError, r"must have \(shots, 8\)"),
        (lambda decoder: decoder.decode_batch([[0]], bit_packed_shots=True), TypeError, "uint8"),
        (lambda decoder: decoder.decode_batch([[0] * 8], erasures=np.zeros((2, 9))), ValueError, r"\(1, 9\)"),
    ],
)
def test_bad_arguments(call, error, cause):
    with pytest.raises(error, match=cause):
        call(Decoder.from_code(CODE, p=0.1))


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.csc_matrix])
def test_sparse_shots_are_read_as_dense_ones(kind, monkeypatch):
    monkeypatch.setattr("planartn._convert.DENSE_BLOCK_ENTRIES", 100)
    errors = CODE.sample(50, p=0.2, seed=1)
    shots, erasures = CODE.syndromes(errors), errors[:, :9]
    decoder = Decoder.from_code(CODE, p=0.1)
    assert (CODE.syndromes(kind(errors)) == shots).all()
    expected = decoder.decode_batch(shots, erasures=erasures)
    assert (decoder.decode_batch(kind(shots), erasures=kind(erasures)) == expected).all()
    assert (decoder.decode(kind(shots[3:4])) == decoder.decode(shots[3])).all()
    shots[41, 5] = 2
    with pytest.raises(ValueError, match="holds 2 in row 41, column 5"):
        decoder.decode_batch(kind(shots))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("kind", [str, Path])
def test_a_model_or_a_noise_may_be_a_path(tmp_path, kind, encoding):
    model, noise = tmp_path / "my model (1).dem", tmp_path / "noise.csv"
    model.write_text("error(0.1) D0 L0\r\nerror(0.1) D0 D1\r\n", encoding)
    noise.write_text("qubit,px,py,pz\n2,0.001,0,0\n1,0.3,0,0\n0,0.4,0,0\n", encoding)
    decoders = [
        Decoder.from_detector_error_model(kind(model)),
        Decoder.from_code(SurfaceCode("planar", (1, 3)), kind(noise)),
    ]
    model.unlink()
    noise.unlink()
    of_model, of_code = pickle.loads(pickle.dumps(decoders))
    assert of_model.decode_batch([[1, 0], [1, 1]]).tolist() == [[1], [0]]
    assert of_code.decode([0, 1]).tolist() == [1, 1, 0, 0, 0, 0]
    with pytest.raises(FileNotFoundError, match="missing.dem"):
        Decoder.from_detector_error_model(kind("missing.dem"))


def test_a_misspelt_instruction_set_is_refused(monkeypatch):
    decoder = Decoder.from_code(CODE, p=0.1)
    monkeypatch.setenv("PLANARTN_SIMD", "avx-2")
    with pytest.raises(ValueError, match="PLANARTN_SIMD"):
        decoder.decode([0] * 8)
