"""How well gaps predict mistakes, what discarding by them gains, and priors for each shot."""

import time
from dataclasses import dataclass
from functools import cache

import numpy as np
import planartn
import pymatching
import stim
from models import SEED, memory
from numpy.typing import NDArray
from timing import Bench, race, table

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

SHOTS = 200_000
BANDS = [(0, 2), (2, 4), (4, 6), (6, np.inf)]
DISCARDED = [0, 0.01, 0.05, 0.2]


@dataclass(frozen=True)
class Judged:
    """A decoder's gap for each shot, whether it was wrong, and its processor time."""

    gaps: Floats
    is_wrong: Flags
    seconds: float

    def mistakes_left(self, share: float) -> int:
        """After the least sure shots are discarded."""
        return int(self.is_wrong[np.argsort(self.gaps, kind="stable")[round(share * len(self.gaps)) :]].sum())


@cache
def shots_of(circuit: str) -> tuple[Flags, Flags]:
    events, flips = (
        stim.Circuit(circuit).compile_detector_sampler(seed=SEED).sample(SHOTS, separate_observables=True)
    )
    return events, flips[:, 0]


@cache
def by_planartn(circuit: str, min_gap: float | None) -> Judged:
    events, flips = shots_of(circuit)
    decoder = planartn.Decoder.from_stim_circuit(stim.Circuit(circuit), min_gap=min_gap, threads=1)
    start = time.process_time()
    found = decoder.decode_batch_in_detail(events)
    return Judged(found.gaps, found.predictions[:, 0] != flips, time.process_time() - start)


def by_complementary_gap(circuit: str) -> Judged:
    """Correlated matching, forced into each class by making the observable's boundary a detector."""
    (events, flips), model = (
        shots_of(circuit),
        stim.Circuit(circuit).detector_error_model(decompose_errors=True),
    )
    lines = [str(line) for line in model.flattened() if line.type == "error"]
    forced = stim.DetectorErrorModel("\n".join(lines).replace("L0", f"D{model.num_detectors}"))
    matching, start = (
        pymatching.Matching.from_detector_error_model(forced, enable_correlations=True),
        time.process_time(),
    )
    even, odd = (
        matching.decode_batch(
            np.insert(events, model.num_detectors, flip, axis=1),
            return_weights=True,
            enable_correlations=True,
        )[1]
        for flip in (False, True)
    )
    return Judged(np.abs(even - odd), (odd < even) != flips, time.process_time() - start)


def calibration(bench: Bench) -> None:
    circuits = {"surface code, d = 7, p = 0.007": str(memory(7, 0.007))}
    if bench.circuits:
        circuits["colour code, d = 5, p = 0.002"] = (bench.circuits / "colour-d5-p0.002.stim").read_text()
    rows = []
    for name, circuit in circuits.items():
        found = by_planartn(circuit, np.inf)
        cells = [name]
        for low, high in BANDS:
            inside = (found.gaps >= low) & (found.gaps < high)
            cells.append(
                f"{found.is_wrong[inside].sum()} / {(1 / (1 + np.exp(found.gaps[inside]))).sum():.0f}"
            )
        rows.append([*cells, f"{1e3 * found.seconds / SHOTS:.2f}"])
        bench.progress(rows[-1])
    table(["mistakes, seen / predicted", *(f"gap {low} to {high}" for low, high in BANDS), "ms a shot"], rows)


def postselection(bench: Bench) -> None:
    circuit = str(memory(7, 0.007))
    rivals = {
        "planartn, --min_gap inf": by_planartn(circuit, np.inf),
        "planartn": by_planartn(circuit, None),
        "PyMatching's complementary gap": by_complementary_gap(circuit),
    }
    rows = [
        [
            name,
            *(str(found.mistakes_left(share)) for share in DISCARDED),
            f"{1e3 * found.seconds / SHOTS:.2f}",
        ]
        for name, found in rivals.items()
    ]
    table(["mistakes left", *(f"{share:.0%} discarded" for share in DISCARDED), "ms a shot"], rows)
    if bench.plots:
        from matplotlib.figure import Figure

        figure, shares = Figure((6, 4), layout="constrained"), np.linspace(0, 0.3, 61)
        axes = figure.subplots()
        for name, found in rivals.items():
            rates = np.array([found.mistakes_left(share) / (SHOTS * (1 - share)) for share in shares])
            axes.semilogy(100 * shares, np.where(rates > 0, rates, np.nan), label=name)
        axes.set(
            xlabel="shots discarded, %",
            ylabel="failure rate of the rest",
            title="Surface-code memory, d = 7, p = 0.007",
        )
        axes.grid(alpha=0.3)
        axes.legend()
        figure.savefig(bench.plots / "postselection.svg", metadata={"Date": None, "Creator": None})


def priors(_: Bench) -> None:
    """Every prior differs from the model's by up to a tenth, so nothing carries over between shots."""
    circuit, shots = memory(7, 0.005), 8000
    model = circuit.detector_error_model()
    events = circuit.compile_detector_sampler(seed=SEED).sample(shots)
    p = np.array([line.args_copy()[0] for line in model.flattened() if line.type == "error"])
    own = p * np.random.default_rng(SEED).uniform(0.9, 1.1, (shots, len(p)))
    decoder = planartn.Decoder.from_detector_error_model(model, threads=1)
    times = race(
        {
            "fixed": lambda: decoder.decode_batch_in_detail(events),
            "each shot's own": lambda: decoder.decode_batch_in_detail(events, priors=own),
        },
        # A round is short, so a few slow ones must not move the median.
        rounds=11,
    )
    rows = [
        [name, f"{1e6 * seconds / shots:.0f}", f"{seconds / times['fixed'][0]:.2f}"]
        for name, (seconds, _) in times.items()
    ]
    table(["priors", "µs a shot", "ratio"], rows)


def soft_readout(_: Bench) -> None:
    """Each measurement gives ±1 plus Gaussian noise, whose sign is wrong 2% of the time."""
    sigma, wrong_sign, shots, rng = 0.4869, 0.02, 5000, np.random.default_rng(SEED)
    rates = [
        "after_clifford_depolarization",
        "after_reset_flip_probability",
        "before_round_data_depolarization",
    ]
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=7, rounds=7, **dict.fromkeys(rates, 0.005)
    )
    model, converter, count = (
        circuit.detector_error_model().flattened(),
        circuit.compile_m2d_converter(),
        circuit.num_measurements,
    )
    for events, flips in zip(
        *converter.convert(measurements=np.eye(count, dtype=bool), separate_observables=True), strict=True
    ):
        targets = [*map(stim.target_relative_detector_id, np.flatnonzero(events).tolist())]
        model.append("error", wrong_sign, targets + [stim.target_logical_observable_id(0)] * int(flips[0]))
    own = np.tile([line.args_copy()[0] for line in model if line.type == "error"], (shots, 1))
    decoder, sampler = planartn.Decoder.from_detector_error_model(model), circuit.compile_sampler(seed=SEED)
    mistakes, batches = np.zeros(2, int), 4
    for _batch in range(batches):
        signals = 1 - 2.0 * sampler.sample(shots) + sigma * rng.standard_normal((shots, count))
        events, flips = converter.convert(measurements=signals < 0, separate_observables=True)
        own[:, -count:] = 1 / (1 + np.exp(2 * np.abs(signals) / sigma**2))
        mistakes += [
            (decoder.decode_batch_in_detail(events, priors=p).predictions != flips).sum() for p in (None, own)
        ]
    table(
        ["shots", "mistakes with hardened bits", "with soft readout"],
        [[str(batches * shots), *map(str, mistakes)]],
    )


SECTIONS = {
    "calibration": calibration,
    "postselection": postselection,
    "priors": priors,
    "soft-readout": soft_readout,
}
