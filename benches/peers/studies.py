"""Threshold studies, and what they and the Python package add to the cost of decoding."""

import csv
from pathlib import Path

import planartn
from decoding import DISTANCE, SHOTS, Sample
from timing import Bench, cores, race, table


def _errors(path: Path) -> dict[str, int]:
    """Each decoder's failures."""
    errors: dict[str, int] = {}
    for row in csv.DictReader(path.read_text().splitlines(), skipinitialspace=True):
        errors[row["decoder"]] = errors.get(row["decoder"], 0) + int(row["errors"])
    return errors


def biased(bench: Bench) -> None:
    shots, rows = 4096, []
    study = (
        f"simulate --code rotated --distance 15 --noise biased:100 --p 0.35 --seed 2014 --max-shots {shots}"
    )
    for deformation in ("xzzx", "xy"):
        flags = f"{study} --deformation {deformation} --decoder auto,mps_chi8,mps_chi16"
        errors = _errors(bench.run(flags, threads=cores()))
        counts = [f"{errors[name]:,}" for name in ("auto", "mps_chi8", "mps_chi16")]
        rows.append([f"`{deformation}`", *counts, f"{errors['auto'] / errors['mps_chi16'] - 1:.1%}"])
    table([f"failures in {shots:,}", "`auto`", "`mps --chi 8`", "`mps --chi 16`", "excess of `auto`"], rows)


def erasure(bench: Bench) -> None:
    study = "simulate --distance 9,13,17,21 --erasure 0.47,0.485,0.5,0.515,0.53 --seed 2014 --max-shots 10000"
    print(f"- {bench.run('threshold', bench.run(study, threads=cores())).read_text()}")


def overhead(bench: Bench) -> None:
    shots = 2 * SHOTS
    sample = Sample(bench, "depolarizing", 0.10, shots)
    decode, syndromes = f"{sample.flags} --in", sample.file(shots)
    code = planartn.SurfaceCode("planar", DISTANCE)
    study = f"simulate --distance {DISTANCE} --p {sample.p} --seed 2014 --max-shots {shots}"
    results = race(
        {
            "`decode`": lambda: bench.run(decode, syndromes),
            "`simulate`": lambda: bench.run(study),
            "`decode_batch` in Python": lambda: planartn.Decoder.from_code(
                code, p=sample.p, threads=1
            ).decode_batch(sample.syndromes),
        },
        # The differences are no larger than the noise of three rounds.
        rounds=5,
    )
    alone = results["`decode`"][0]
    rows = [
        [name, f"{1e6 * seconds / shots:.0f}", f"{seconds / alone:.2f}"]
        for name, (seconds, _) in results.items()
    ]
    table([f"`auto`, p = {sample.p}, {shots:,} shots", "µs a shot", "against `decode`"], rows)
