"""Decodes a folder of Stim's circuits beside Tesseract's sparsified long beam.

This is a table of docs/error-models.md.
"""

import time
from pathlib import Path

import numpy as np
import stim
from models import Answers, Ours, Packed, as_numbers, sample, ten_times_larger, try_constants, wrong
from tesseract_decoder import make_tesseract_sinter_decoders_dict
from timing import Bench, table

DECODER = "tesseract-long-beam-sparsify-color-code-like"
TURNS = 3
# The shots for a circuit whose name starts so. Any other gets the fewest, all of which Tesseract decodes too.
SHOTS = {"colour-d5-p0.002": 200_000, "bicycle144-p0.002": 30_000, "colour": 50_000, "bicycle": 50_000}
FEWEST_SHOTS = 3_000


class Tesseract:
    """Decodes one shot after another, and times each."""

    def __init__(self, model: stim.DetectorErrorModel, events: Packed) -> None:
        self.decoder = make_tesseract_sinter_decoders_dict()[DECODER].compile_decoder_for_dem(dem=model)
        self.events = events
        self.flips: list[Packed] = []
        self.times: list[float] = []

    def run_until(self, seconds: float, shots: int) -> None:
        """Goes on until it has had so many seconds in all, and has decoded at least so many shots."""
        spent = sum(self.times)
        while len(self.times) < len(self.events) and (spent < seconds or len(self.times) < shots):
            shot, start = self.events[len(self.times)][np.newaxis], time.process_time()
            self.flips.append(self.decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shot)[0])
            self.times.append(time.process_time() - start)
            spent += self.times[-1]


def mended(bench: Bench, model: Path, events: Packed, actual: Packed) -> int:
    """How many of these mistakes carry no mark, and are right after a search ten times as large."""
    if len(events) == 0:
        return 0
    usual = try_constants(bench.fit_program, model, events, {})
    events, actual = events[usual.converged], actual[usual.converged]
    larger = try_constants(bench.fit_program, model, events, ten_times_larger(usual.constants))
    return int(np.sum(larger.flips == as_numbers(actual)))


def row(bench: Bench, path: Path) -> list[str]:
    # At p = 0.001, failures are too rare to count on so few shots, so only the time is measured.
    many = (
        count for start, count in SHOTS.items() if path.stem.startswith(start) and "p0.001" not in path.stem
    )
    shots, circuit = next(many, FEWEST_SHOTS), stim.Circuit.from_file(path)
    least = 0 if path.stem.startswith(tuple(SHOTS)) else shots
    model, (events, actual) = circuit.detector_error_model(), sample(circuit, shots)
    decoder, theirs = Ours(bench, model), Tesseract(model, events)
    turns: list[Answers] = []
    for turn, share in enumerate(np.array_split(events, TURNS), 1):
        turns.append(decoder(share))
        theirs.run_until(bench.seconds * turn / TURNS, least * turn // TURNS)
    ours, count = sum(turns[1:], turns[0]), len(theirs.times)
    is_wrong, their_mistakes = wrong(ours.flips, actual), wrong(np.array(theirs.flips), actual).sum()
    mean, median = 1e3 * np.mean(theirs.times), 1e3 * np.median(theirs.times)
    cells = [
        f"{is_wrong.sum():,} in {shots:,}",
        f"{ours.unconverged / shots:.2%}",
        str(mended(bench, decoder.model, events[is_wrong], actual[is_wrong])),
        f"{is_wrong[:count].sum()} and {their_mistakes} in {count:,}",
        *(
            f"{value:,.3g}" if value < 100 else f"{value:,.0f}"
            for value in [ours.microseconds() / 1e3, mean, median]
        ),
        f"{1e3 * mean / ours.microseconds():,.0f}",
        f"{decoder.planning:.2g}",
        f"{ours.megabytes:.0f}",
    ]
    bench.progress([path.stem, *cells])
    return [path.stem, *cells]


def beside_tesseract(bench: Bench) -> None:
    """Every circuit of the folder but the surface codes, which `surface` sets beside matching."""
    if not bench.circuits:
        return print("Skipped: give the folder of the circuits as --circuits.\n")
    paths = [path for path in sorted(bench.circuits.glob("*.stim")) if not path.stem.startswith("surface")]
    header = ["mistakes", "unconverged", "mended", "ours and Tesseract's", "our ms", "its ms", "its median"]
    table(["circuit", *header, "times as fast", "planning, s", "MB"], [row(bench, path) for path in paths])
