"""Stim's circuits and models, and running planartn and PyMatching on their shots."""

import json
import os
import re
import subprocess
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pymatching
import stim
from numpy.typing import NDArray
from timing import Bench

# A row of packed bits for each shot, the lowest first.
Packed = NDArray[np.uint8]

SURFACE, REPETITION = "surface_code:rotated_memory_z", "repetition_code:memory"
# No tuning constant was fitted on the shots of this seed.
SEED = 2030


def memory(distance: int, p: float, rounds: int | None = None, task: str = SURFACE) -> stim.Circuit:
    """One of Stim's circuits with all four noise rates at p. By default it has d rounds."""
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )


def sample(circuit: stim.Circuit, shots: int, seed: int = SEED) -> tuple[Packed, Packed]:
    """The events of so many shots, and the observables that flipped."""
    sampler = circuit.compile_detector_sampler(seed=seed)
    events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
    return events, flips


def wrong(flips: Packed, actual: Packed) -> NDArray[np.bool_]:
    """Whether each shot has any observable wrong."""
    return np.asarray(np.any(flips != actual[: len(flips)], axis=1))


@dataclass(frozen=True)
class Answers:
    flips: Packed
    seconds: float
    """Of processor time, without planning."""
    unconverged: int = 0
    megabytes: float = 0

    def __add__(self, more: "Answers") -> "Answers":
        flips, megabytes = np.concatenate([self.flips, more.flips]), max(self.megabytes, more.megabytes)
        return Answers(flips, self.seconds + more.seconds, self.unconverged + more.unconverged, megabytes)

    def microseconds(self) -> float:
        return 1e6 * self.seconds / len(self.flips)


class Ours:
    """The command `predict` on one thread. Its time includes reading the shots and writing the answers."""

    def __init__(self, bench: Bench, model: stim.DetectorErrorModel, *flags: str) -> None:
        self.bench, self.flags, self.width = bench, flags, (model.num_observables + 7) // 8
        self.model = bench.folder / f"model-{id(self)}.dem"
        model.to_file(self.model)
        self.planning = 0.0
        self.planning = self(np.zeros((0, 1), np.uint8)).seconds

    def __call__(self, events: Packed) -> Answers:
        paths = [self.bench.folder / name for name in ["events.b8", "flips.b8", "notes.txt"]]
        events.tofile(paths[0])
        words = self.bench.words("predict --in_format b8 --out_format b8 --dem", self.model, threads=1)
        words += ["--in", str(paths[0]), "--out", str(paths[1]), *self.flags]
        start = sum(os.times()[2:4])
        with paths[2].open("w") as notes:
            megabytes = self.bench.watch(words, notes)
        seconds = sum(os.times()[2:4]) - start - self.planning
        warning = re.search(r"(\d+) of \d+ shots did not converge", paths[2].read_text())
        flips = np.fromfile(paths[1], np.uint8).reshape(-1, self.width)
        return Answers(flips, seconds, int(warning[1]) if warning else 0, megabytes or 0)


class Correlated:
    """PyMatching with correlations. Only the call that decodes is timed."""

    def __init__(self, decomposed: stim.DetectorErrorModel) -> None:
        self.matching = pymatching.Matching.from_detector_error_model(decomposed, enable_correlations=True)
        self(np.zeros((1, (decomposed.num_detectors + 7) // 8), np.uint8))

    def __call__(self, events: Packed) -> Answers:
        start = time.process_time()
        flips = self.matching.decode_batch(
            events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=True
        )
        return Answers(flips, time.process_time() - start)


def take_turns(ours: Ours, theirs: Correlated, events: Packed, turns: int = 4) -> tuple[Answers, Answers]:
    """Both decode all the shots, a share at a time, so that they share any drift in the machine's speed."""
    pairs = [(ours(share), theirs(share)) for share in np.array_split(events, turns)]
    return sum((pair[0] for pair in pairs[1:]), pairs[0][0]), sum(
        (pair[1] for pair in pairs[1:]), pairs[0][1]
    )


@dataclass(frozen=True)
class Trial:
    """What the decoder made of some shots under one set of constants."""

    constants: dict[str, float]
    seconds: float
    flips: NDArray[np.int64]
    """A bit for each observable."""
    confidence: NDArray[np.float64]
    converged: NDArray[np.bool_]


def as_numbers(flips: Packed) -> NDArray[np.int64]:
    """Packed flips in the form that a `Trial` has them."""
    return np.asarray(flips.astype(np.int64) @ (256 ** np.arange(flips.shape[1])))


def try_constants(program: Path, model: Path, events: Packed, changes: Mapping[str, float]) -> Trial:
    """Runs the example `fit` of planartn-dem, with these constants in place of the defaults."""
    shots = model.with_suffix(".b8")
    events.tofile(shots)
    line = " ".join([str(len(events)), *(f"{name}={value}" for name, value in changes.items())])
    result = subprocess.run([program, model, shots], input=line, capture_output=True, text=True, check=True)
    found: dict[str, Any] = json.loads(result.stdout)
    arrays = (np.array(found[name]) for name in ["flips", "confidence", "converged"])
    return Trial(dict(found["constants"]), found["seconds"], *arrays)


def ten_times_larger(defaults: Mapping[str, float]) -> dict[str, float]:
    """Constants for lists ten times as long, halos twice as large, and far less haste to stop."""
    factors = {"list": 10, "halo": 2, "halo_share": 2, "gap": 2, "belief": 0.02, "ease": 0}
    changes = {
        name: value * factors[name.partition("_")[2]]
        for name, value in defaults.items()
        if name.startswith(("doubt_", "search_")) and name.partition("_")[2] in factors
    }
    # With its lists that long, the ladder reaches the same size two rungs sooner.
    changes["search_rungs"] = defaults["search_rungs"] - 2
    return changes | {"min_gap": 2 * defaults["min_gap"], "faint_widening": 1.5 * defaults["faint_widening"]}
