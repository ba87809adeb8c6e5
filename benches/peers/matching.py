"""Plain matching beside PyMatching's: the same weight on every shot, and the time."""

import os
import time

import numpy as np
import pymatching
from numpy.typing import NDArray
from surface import Bits, Errors, SurfaceCode, as_text
from timing import Bench, table

DISTANCE, SHOTS, BLOCK = 13, 500_000, 50_000
# Each matcher rounds the weights of its edges, ours to 3e-5.
ROUNDING = 1e-3


def beside_pymatching(bench: Bench, rates: NDArray[np.float64]) -> list[str]:
    """For each qubit's rate of X errors, and then of Z errors, which are independent."""
    code, rng, weights = (
        SurfaceCode("planar", DISTANCE),
        np.random.default_rng(2026),
        np.log((1 - rates) / rates),
    )
    count, (x, z) = len(code.qubits), rates.reshape(2, -1)
    noise, shots = bench.folder / "rates.csv", bench.folder / "syndromes.01"
    np.savetxt(noise, np.stack([x * (1 - z), x * z, z * (1 - x)], axis=1), delimiter=",")

    def syndromes(flips: Bits) -> Bits:
        return code.syndromes(Errors(flips[:, :count], flips[:, count:]))

    # With no fault to report, PyMatching need not trace its paths, which is its fastest way.
    checks, none = syndromes(np.eye(2 * count, dtype=np.uint8)).T, np.zeros((1, 2 * count), np.uint8)
    matching = pymatching.Matching.from_check_matrix(checks, weights=weights, faults_matrix=none)
    ours = theirs = worst = 0.0
    for _ in range(SHOTS // BLOCK):
        fired = syndromes((rng.random((BLOCK, 2 * count), np.float32) < rates).astype(np.uint8))
        shots.write_bytes(as_text(fired))
        start = sum(os.times()[2:4])
        output = bench.run(
            f"decode --distance {DISTANCE} --decoder matching --noise-file {noise} --in", shots
        )
        ours, start = ours + sum(os.times()[2:4]) - start, time.process_time()
        least = matching.decode_batch(fired, return_weights=True)[1]
        theirs += time.process_time() - start
        found = Errors.parse(output.read_text().split())
        if not np.array_equal(code.syndromes(found), fired):
            raise ValueError("a recovery does not have its shot's syndrome")
        worst = max(worst, float(np.abs(np.hstack([found.x, found.z]) @ weights - least).max()))
    if worst > ROUNDING:
        raise ValueError(f"a matching's weight is {worst} from PyMatching's")
    return [
        f"{worst:.1e}",
        *(f"{1e6 * seconds / SHOTS:.0f}" for seconds in [theirs, ours]),
        f"{ours / theirs:.2f}",
    ]


def matching(bench: Bench) -> None:
    count = 2 * len(SurfaceCode("planar", DISTANCE).qubits)
    cases = {
        "0.08": np.full(count, 0.08),
        "0.003 to 0.3": 0.3 * 100 ** -np.random.default_rng(1).random(count),
    }
    rows = [[name, *beside_pymatching(bench, rates)] for name, rates in cases.items()]
    table(
        [
            f"rates, {SHOTS:,} shots each",
            "largest difference in weight",
            "PyMatching's µs",
            "our µs",
            "ratio",
        ],
        rows,
    )
