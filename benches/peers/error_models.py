"""Decodes the error models that matching applies to, beside PyMatching and Google's decoders.

These are tables of docs/error-models.md. The section on hardware needs the folder of Google's data.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import stim
from models import (
    REPETITION,
    SEED,
    Correlated,
    Ours,
    Packed,
    memory,
    sample,
    take_turns,
    ten_times_larger,
    try_constants,
    wrong,
)
from timing import Bench, table

HARDWARE = ["d3_r03", "d3_r15", "d5_r01", "d5_r05", "d5_r15"]
GOOGLE = ["correlated_matching", "belief_matching", "tensor_network_contraction"]
# Each half of the shots is decoded with the model that was fitted on the other.
HALVES = ["pij_from_odd_for_even.dem", "pij_from_even_for_odd.dem"]
BESIDE_MATCHING = ["shots", "PyMatching", "planartn", "ratio", "unconverged", "its µs", "our µs", "ratio"]


def beside_matching(bench: Bench, circuit: stim.Circuit, shots: int) -> tuple[list[str], list[int]]:
    """The cells under `BESIDE_MATCHING`, and the mistakes of PyMatching and of planartn."""
    model, (events, actual) = circuit.detector_error_model(decompose_errors=True), sample(circuit, shots)
    ours, theirs = take_turns(Ours(bench, model), Correlated(model), events)
    mistakes = [int(wrong(answers.flips, actual).sum()) for answers in [theirs, ours]]
    cells = [*(f"{count:,}" for count in [shots, *mistakes]), f"{mistakes[1] / max(mistakes[0], 1):.2f}"]
    times = [f"{answers.microseconds():,.0f}" for answers in [theirs, ours]]
    return [*cells, str(ours.unconverged), *times, f"{ours.seconds / theirs.seconds:.1f}"], mistakes


def memories(bench: Bench) -> None:
    """Also plots the failure rate against the distance."""
    rows, lines = [], ["shots,errors,discards,seconds,decoder,strong_id,json_metadata"]
    for p, cases in {
        0.005: {5: 100_000, 7: 40_000, 11: 8_000},
        0.006: {3: 50_000, 5: 100_000, 7: 80_000, 9: 50_000, 11: 100_000},
        0.007: {11: 40_000, 15: 60_000},
    }.items():
        for distance, shots in cases.items():
            cells, mistakes = beside_matching(bench, memory(distance, p), shots)
            rows.append([str(distance), str(p), *cells])
            metadata = json.dumps({"d": distance, "p": p}).replace('"', '""')
            for name, count in zip(["correlated matching", "planartn"], mistakes, strict=True):
                lines.append(f'{shots},{count},0,0,{name},{name}-{distance}-{p},"{metadata}"')
            bench.progress(rows[-1])
    table(["d", "p", *BESIDE_MATCHING], rows)
    (bench.folder / "memories.csv").write_text("\n".join(lines) + "\n")
    bench.plot(
        "circuit-noise.svg",
        bench.folder / "memories.csv",
        "--x d --where p=0.006",
        "Circuit noise, p = 0.006",
    )


def two_codes(distance: int, p: float) -> stim.Circuit:
    """A Z memory and an X memory side by side, each with its own observable."""
    circuit = stim.Circuit()
    for number, basis in enumerate("zx"):
        offset = circuit.num_qubits
        for step in memory(distance, p, task=f"surface_code:rotated_memory_{basis}").flattened():
            targets = [
                stim.GateTarget(target.value + offset) if target.is_qubit_target else target
                for target in step.targets_copy()
            ]
            arguments = [number] if step.name == "OBSERVABLE_INCLUDE" else step.gate_args_copy()
            circuit.append(step.name, targets, arguments)
    return circuit


def toric(distance: int, p: float) -> stim.Circuit:
    """Kitaev's code, with depolarizing noise p before each of d rounds, whose measurements err at p."""
    side = 2 * distance
    cells = [(row, col) for row in range(side) for col in range(side)]
    qubits = {cell: number for number, cell in enumerate(cell for cell in cells if sum(cell) % 2 == 0)}

    def product(pauli: str, places: list[tuple[int, int]]) -> str:
        return "*".join(f"{pauli}{qubits[row % side, col % side]}" for row, col in places)

    checks = [
        product("ZX"[row % 2], [(row - 1, col), (row + 1, col), (row, col - 1), (row, col + 1)])
        for row, col in cells
        if (row + col) % 2
    ]
    even, odd = range(0, side, 2), range(1, side, 2)
    logicals = f"MPP {product('Z', [(row, 0) for row in even])} {product('Z', [(1, col) for col in odd])}"
    compare = [f"DETECTOR rec[{-1 - back}] rec[{-1 - back - len(checks)}]" for back in range(len(checks))]
    observe = [logicals, "OBSERVABLE_INCLUDE(0) rec[-2]", "OBSERVABLE_INCLUDE(1) rec[-1]"]
    lines = [*observe, f"MPP {' '.join(checks)}"]
    for error in [p] * distance + [0]:
        noise = f"DEPOLARIZE1({p}) {' '.join(map(str, qubits.values()))}"
        lines += [noise, f"MPP({error}) {' '.join(checks)}", *compare]
    return stim.Circuit("\n".join(lines + observe))


def other_codes(bench: Bench) -> None:
    cases = {
        "unrotated, d = 7, p = 0.007": (memory(7, 0.007, task="surface_code:unrotated_memory_z"), 30_000),
        "two rotated codes, d = 7, p = 0.006": (two_codes(7, 0.006), 20_000),
        "toric, d = 7, p = 0.03": (toric(7, 0.03), 8_000),
        "repetition, d = 25, p = 0.05": (memory(25, 0.05, task=REPETITION), 5_000),
    }
    table(
        ["code", *BESIDE_MATCHING],
        [[name, *beside_matching(bench, *case)[0]] for name, case in cases.items()],
    )


def gate(bench: Bench) -> None:
    """What `--min_gap` trades, at d = 7 and p = 0.006."""
    circuit, rows = memory(7, 0.006), []
    model, (events, actual) = circuit.detector_error_model(), sample(circuit, 80_000)
    for flags in [["--min_gap=0"], ["--min_gap=2"], [], ["--min_gap=inf"]]:
        ours = Ours(bench, model, *flags)(events)
        rows.append(
            [
                " ".join(flags) or "default",
                str(wrong(ours.flips, actual).sum()),
                f"{ours.microseconds():,.0f}",
            ]
        )
    table(["flag", "mistakes in 80,000", "µs a shot"], rows)


def sizes(bench: Bench) -> None:
    """Long and wide memories at p = 0.005."""
    rows = []
    for distance, rounds, shots in [
        (5, 20, 20_000),
        (5, 200, 2_000),
        (5, 10_000, 20),
        (21, 21, 2_000),
        (25, 25, 2_000),
    ]:
        circuit = memory(distance, 0.005, rounds)
        ours = Ours(bench, circuit.detector_error_model(decompose_errors=True))
        answers = ours(sample(circuit, shots)[0])
        figures = [f"{ours.planning:.2g}", f"{answers.microseconds() / 1e3:.3g}", f"{answers.megabytes:,.0f}"]
        rows.append([str(distance), f"{rounds:,}", *figures])
    table(["d", "rounds", "planning, s", "ms a shot", "memory, MB"], rows)


def strings(bench: Bench) -> None:
    """Errors of under half the distance at p = 0.0001, each a part of a shortest logical string."""
    rows, rng = [], np.random.default_rng(SEED)
    for distance in [5, 7, 11, 15]:
        model = memory(distance, 1e-4).detector_error_model(decompose_errors=True)
        events, actual = parts_of_strings(model, distance, 25_000, rng)
        ours = Ours(bench, model)(events)
        # A far larger sum tells whether the other class is really the likelier.
        missed, path = wrong(ours.flips, actual), bench.folder / "strings.dem"
        model.to_file(path)
        defaults = try_constants(bench.fit_program, path, events[:1], {}).constants
        larger = try_constants(bench.fit_program, path, events[missed], ten_times_larger(defaults))
        avoidable = np.sum((larger.flips == actual[missed, 0]) & (larger.confidence > 0.5))
        rows.append(
            [str(distance), f"{len(events):,}", str(missed.sum()), str(avoidable), str(ours.unconverged)]
        )
    table(["d", "strings", "given another class", "of which that is less likely", "unconverged"], rows)


def parts_of_strings(
    model: stim.DetectorErrorModel, distance: int, shots: int, rng: np.random.Generator
) -> tuple[Packed, Packed]:
    """Shots of (d - 1)/2 errors, in a run or scattered, along walks of d edges between the two boundaries."""
    count = model.num_detectors
    # For each edge, the bits of each error that it is a piece of. The boundaries and the observable follow
    # the detectors.
    errors: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
    for line in model.flattened():
        groups = line.target_groups() if line.type == "error" else []
        pieces = [[t.val if t.is_relative_detector_id() else count for t in group] for group in groups]
        for piece in pieces:
            first, second = sorted([*piece, count + 1][:2])
            errors[first, second].append([bit for piece in pieces for bit in piece])
    near: dict[int, list[int]] = defaultdict(list)
    for first, second in errors:
        near[first].append(second)
        near[second].append(first)
    hops, queue = {count: 0}, [count]
    for node in queue:
        fresh = [other for other in near[node] if other not in hops and node != count + 1]
        hops |= dict.fromkeys(fresh, hops[node] + 1)
        queue += fresh
    onward = {node: [other for other in near[node] if hops.get(other) == hops[node] - 1] for node in hops}
    bits, weight = np.zeros((shots, count + 1), np.uint8), (distance - 1) // 2
    for shot in bits:
        walk = [count + 1]
        while walk[-1] != count:
            walk.append(onward[walk[-1]][rng.integers(len(onward[walk[-1]]))])
        run = np.arange(weight) + rng.integers(distance - weight + 1)
        for step in run if rng.random() < 0.5 else rng.permutation(distance)[:weight]:
            wholes = errors[min(walk[step : step + 2]), max(walk[step : step + 2])]
            np.bitwise_xor.at(shot, wholes[rng.integers(len(wholes))], 1)
    return np.packbits(bits[:, :count], axis=1, bitorder="little"), bits[:, count:]


def hardware_flips(folder: Path, name: str) -> Packed:
    return np.array((folder / f"obs_flips_{name}.01").read_text().split(), np.uint8)[:, np.newaxis]


def hardware(bench: Bench) -> None:
    if not bench.data:
        return print("Skipped: give the folder of the hardware data as --data.\n")
    rows = []
    for folder in [bench.data / name for name in HARDWARE]:
        actual = hardware_flips(folder, "actual")
        events = np.fromfile(folder / "detection_events.b8", np.uint8).reshape(len(actual), -1)
        flips, halves = np.zeros_like(actual), []
        for half, name in enumerate(HALVES):
            model = stim.DetectorErrorModel.from_file(folder / name)
            halves.append(take_turns(Ours(bench, model), Correlated(model), events[half::2]))
            flips[half::2] = halves[-1][0].flips
        ours, matching = (halves[0][side] + halves[1][side] for side in [0, 1])
        theirs = [hardware_flips(folder, f"predicted_by_{decoder}") for decoder in GOOGLE]
        counts = [f"{wrong(found, actual).sum():,}" for found in [*theirs, flips]]
        times = [f"{ours.microseconds():,.0f}", f"{ours.seconds / matching.seconds:.1f}"]
        rows.append(
            [folder.name, *counts, f"{np.mean(flips != theirs[-1]):.2%}", str(ours.unconverged), *times]
        )
    header = ["correlated", "belief matching", "tensor network", "planartn", "differing", "unconverged"]
    table(["run", *header, "µs a shot", "over PyMatching's"], rows)


def surface_circuits(bench: Bench) -> None:
    """The surface codes of the folder of circuits."""
    if not bench.circuits:
        return print("Skipped: give the folder of the circuits as --circuits.\n")
    rows = []
    for name, shots in {
        "surface-d7-p0.001": 200_000,
        "surface-d11-p0.001": 40_000,
        "surface-d7-p0.002": 400_000,
        "surface-d9-p0.002": 1_200_000,
    }.items():
        rows.append(
            [name, *beside_matching(bench, stim.Circuit.from_file(bench.circuits / f"{name}.stim"), shots)[0]]
        )
        bench.progress(rows[-1])
    table(["circuit", *BESIDE_MATCHING], rows)


SECTIONS: dict[str, Callable[[Bench], None]] = {
    "memory": memories,
    "surface": surface_circuits,
    "codes": other_codes,
    "gate": gate,
    "sizes": sizes,
    "strings": strings,
    "hardware": hardware,
}
