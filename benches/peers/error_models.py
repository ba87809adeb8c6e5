"""Decodes detector error models beside PyMatching, Tesseract and Google's decoders.

These are the tables of docs/error-models.md. The sections on hardware need the folder of Google's data.
"""

import os
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pymatching
import stim
from numpy.typing import NDArray
from tesseract_decoder import tesseract
from timing import Bench, race, table

Bits = NDArray[np.bool_]

SURFACE, REPETITION = "surface_code:rotated_memory_z", "repetition_code:memory"
HARDWARE_SHOTS = {"d3_r03": 50_000, "d3_r15": 50_000, "d5_r01": 50_000, "d5_r05": 50_000, "d5_r15": 5_000}
GOOGLE = ["pymatching", "correlated_matching", "belief_matching", "tensor_network_contraction"]
# Each half of the shots is decoded with the model that was fitted on the other.
HALVES = ["pij_from_odd_for_even.dem", "pij_from_even_for_odd.dem"]


@dataclass(frozen=True)
class Answers:
    flips: Bits
    unconverged: int
    seconds: float


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def predict(bench: Bench, model: stim.DetectorErrorModel, events: Bits, *flags: str) -> Answers:
    """Runs the command on one thread. Its processor time includes reading the model and planning."""
    paths = bench.folder / "model.dem", bench.folder / "events.b8"
    model.to_file(paths[0])
    np.packbits(events, axis=1, bitorder="little").tofile(paths[1])
    words = [*bench.words("predict --dem", paths[0], threads=1), "--in", str(paths[1]), *flags]
    start = children_seconds()
    result = subprocess.run(words, capture_output=True, text=True, check=True)
    seconds = children_seconds() - start
    warning = re.search(r"(\d+) of \d+ shots did not converge", result.stderr)
    return Answers(np.array(result.stdout.split()) == "1", int(warning[1]) if warning else 0, seconds)


def memory(
    task: str, distance: int, rounds: int, p: float, shots: int
) -> tuple[stim.DetectorErrorModel, Bits, Bits]:
    """One of Stim's circuits with all four noise rates at p: its model, events and flips."""
    circuit = stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )
    events, flips = circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    return circuit.detector_error_model(decompose_errors=True), events, flips[:, 0]


def beside_matching(cases: list[tuple[str, int, float, int]], bench: Bench) -> None:
    rows = []
    for task, distance, p, shots in cases:
        model, events, flips = memory(task, distance, distance, p, shots)
        ours, cells = predict(bench, model, events), []
        for correlated in [False, True]:
            matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=correlated)
            cells.append(np.sum(matching.decode_batch(events, enable_correlations=correlated)[:, 0] != flips))
        cells += [np.sum(ours.flips != flips), ours.unconverged]
        rows.append(
            [str(distance), str(p), *(f"{n:,}" for n in [shots, *cells]), f"{1e3 * ours.seconds / shots:.2g}"]
        )
    table(["d", "p", "shots", "PyMatching", "correlated", "planartn", "unconverged", "ms a shot"], rows)


def rounds(bench: Bench) -> None:
    """The time per shot, without planning, at ten times the rounds."""
    rows = []
    for task, distance, p, fewest, shots, flags in [
        (SURFACE, 3, 0.005, 10, 8192, ""),
        (SURFACE, 5, 0.005, 10, 512, "--chi=4"),
        (SURFACE, 5, 0.003, 10, 1024, ""),
        (SURFACE, 5, 0.005, 10, 2048, ""),
        (REPETITION, 9, 0.02, 10, 16384, ""),
        (REPETITION, 25, 0.02, 10, 1024, ""),
        (REPETITION, 25, 0.02, 50, 512, ""),
    ]:
        times = []
        for count, size in [(fewest, shots), (10 * fewest, shots // 4)]:
            model, events, _ = memory(task, distance, count, p, size)
            whole, planning = (
                predict(bench, model, events[:end], *flags.split()).seconds for end in [size, 0]
            )
            times.append(1e3 * (whole - planning) / size)
        name = f"{task.split('_')[0]} code, d={distance}, p={p} {flags}".strip()
        rows.append([name, str(fewest), *(f"{value:.3g}" for value in times), f"{times[1] / times[0]:.1f}"])
    table(["model", "rounds", "ms a shot", "at ten times the rounds", "ratio"], rows)


def hardware_half(folder: Path, half: int, shots: int) -> tuple[stim.DetectorErrorModel, Bits]:
    """The model and the events of the even or the odd shots, among the first so many."""
    model = stim.DetectorErrorModel.from_file(folder / HALVES[half])
    path = folder / "detection_events.b8"
    events = stim.read_shot_data_file(path=path, format="b8", num_detectors=model.num_detectors)
    return model, events[half:shots:2]


def hardware_flips(folder: Path, name: str, shots: int) -> Bits:
    flips: Bits = np.array((folder / f"obs_flips_{name}.01").read_text().split()[:shots]) == "1"
    return flips


def hardware(data: Path, bench: Bench) -> None:
    rows = []
    for name, shots in HARDWARE_SHOTS.items():
        halves = [predict(bench, *hardware_half(data / name, half, shots)) for half in [0, 1]]
        ours = np.stack([half.flips for half in halves], axis=1).ravel()
        theirs = [hardware_flips(data / name, f"predicted_by_{decoder}", shots) for decoder in GOOGLE]
        actual = hardware_flips(data / name, "actual", shots)
        counts = [shots, *(np.sum(flips != actual) for flips in [*theirs, ours])]
        differing, unconverged = (
            f"{np.mean(ours != theirs[-1]):.2%}",
            sum(half.unconverged for half in halves),
        )
        speed = f"{1e3 * sum(half.seconds for half in halves) / shots:.2g}"
        rows.append([name, *(f"{count:,}" for count in counts), differing, str(unconverged), speed])
    header = ["matching", "correlated", "belief matching", "tensor network", "planartn", "differing"]
    table(["run", "shots", *header, "unconverged", "ms a shot"], rows)


def beside_tesseract(data: Path, bench: Bench) -> None:
    """On the even shots of d5_r05. Only planartn's time includes setting up."""
    folder, shots = data / "d5_r05", 500
    model, events = hardware_half(folder, 0, 2 * shots)
    decoder = tesseract.TesseractConfig(dem=model).compile_decoder()
    google = hardware_flips(folder, f"predicted_by_{GOOGLE[-1]}", 2 * shots)[::2]
    rivals: dict[str, Callable[[], Bits]] = {
        "Tesseract": lambda: decoder.decode_batch(events)[:, 0],
        "planartn": lambda: predict(bench, model, events).flips,
    }
    rows = [
        [name, f"{1e3 * seconds / shots:.1f}", f"{np.mean(flips != google):.1%}"]
        for name, (seconds, flips) in race(rivals).items()
    ]
    table(["decoder", "ms a shot", "differing"], rows)


def with_data(section: Callable[[Path, Bench], None], bench: Bench) -> None:
    if bench.data:
        section(bench.data, bench)
    else:
        print("Skipped: give the folder of the hardware data as --data.\n")


SECTIONS: dict[str, Callable[[Bench], None]] = {
    "memory": partial(
        beside_matching,
        [
            (SURFACE, 3, 0.005, 200_000),
            (SURFACE, 5, 0.005, 20_000),
            (SURFACE, 7, 0.005, 10_000),
            (SURFACE, 3, 0.001, 1_000_000),
            (SURFACE, 5, 0.001, 100_000),
            (SURFACE, 7, 0.001, 5_000),
        ],
    ),
    "repetition": partial(beside_matching, [(REPETITION, 25, p, 20_000) for p in [0.005, 0.03, 0.05]]),
    "rounds": rounds,
    "hardware": partial(with_data, hardware),
    "tesseract": partial(with_data, beside_tesseract),
}
