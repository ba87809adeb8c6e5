"""Refits the constants of frontends/decoding/src/tuning.rs, and prints their new values.

It moves one constant at a time, and keeps a move that lowers the *cost*: the mistakes that are added to
those of a far larger search, in percent, plus PRICE for each doubling of the time. Added mistakes are counted
by their expectation under that search's posteriors, which needs far fewer shots than real mistakes do.
"""

import argparse
import math
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import stim
from models import Packed, Trial, memory, sample, ten_times_larger, try_constants

PRICE = 1.0
# The benchmarks use another seed.
SEED = 101
STEP = 1.4
# A move must gain this much, since times are noisy.
LEAST_GAIN = 0.1
# These count passes, rungs or hops, and move by one.
COUNTS = ("_passes", "_rungs", "_radius")


@dataclass(frozen=True)
class Case:
    """A model, its shots, and what a far larger search makes of them."""

    model: Path
    events: Packed
    reference: Trial


def cost(program: Path, cases: list[Case], changes: Mapping[str, float]) -> float:
    total = 0.0
    for case in cases:
        trial, sure = try_constants(program, case.model, case.events, changes), case.reference.confidence
        added = np.maximum(2 * sure - 1, 0)[trial.flips != case.reference.flips].sum()
        total += 100 * added / (1 - sure).sum() + PRICE * math.log2(trial.seconds)
    return total / len(cases)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help="the example `fit` of planartn-dem")
    parser.add_argument(
        "--model", type=Path, action="append", help="a .stim or .dem file; it may be repeated"
    )
    parser.add_argument("--shots", type=int, default=5000, help="for each model")
    parser.add_argument("names", nargs="*", help="the starts of the constants' names; all by default")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        colour = memory(7, 0.002, task="color_code:memory_xyz")
        cases: list[Case] = []
        for source in arguments.model or [memory(5, 0.01), memory(7, 0.007), memory(11, 0.008), colour]:
            path = Path(folder) / f"{len(cases)}.dem"
            if isinstance(source, Path) and source.suffix == ".dem":
                model = stim.DetectorErrorModel.from_file(source)
                events = model.compile_sampler(seed=SEED).sample(arguments.shots, bit_packed=True)[0]
            else:
                circuit = stim.Circuit.from_file(source) if isinstance(source, Path) else source
                model, events = circuit.detector_error_model(), sample(circuit, arguments.shots, SEED)[0]
            model.to_file(path)
            values = try_constants(arguments.program, path, events[:1], {}).constants
            cases.append(
                Case(path, events, try_constants(arguments.program, path, events, ten_times_larger(values)))
            )
        best = cost(arguments.program, cases, values)
        for name in [name for name in values if name.startswith(tuple(arguments.names or [""]))]:
            old = values[name]
            for new in [old - 1, old + 1] if name.endswith(COUNTS) else [old / STEP, old * STEP]:
                found = cost(arguments.program, cases, values | {name: new})
                if found < best - LEAST_GAIN:
                    best, values[name] = found, new
            print(
                f"{name} = {values[name]:.3g};" + ("" if values[name] == old else f"  // was {old:.3g}"),
                flush=True,
            )


if __name__ == "__main__":
    main()
