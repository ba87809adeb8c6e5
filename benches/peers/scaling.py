"""How time and memory grow with the input, and what AVX2 costs beside AVX-512."""

import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path

import networks
import numpy as np
from decoding import SHOTS, Sample
from timing import Bench, race, table

# The command's arguments, and the files that follow them.
Job = tuple[str, Path]


def _decode(bench: Bench, noise: str, p: float, shots: int, flags: str = "", distance: int = 25) -> Job:
    sample = Sample(bench, noise, p, shots, distance)
    return f"{sample.flags} {flags} --in", sample.file(shots)


def _contract(bench: Bench, side: int, chi: int) -> Job:
    return f"contract --chi {chi}", networks.ising(side).save(bench.folder / f"ising-{side}.json")


def scaling(bench: Bench) -> None:
    code = partial(_decode, bench, "depolarizing", 0.1)
    fixed = {f"{name} --chi {chi}": shots for name, shots in [("mps", 32), ("guided", 256)] for chi in (4, 6)}
    pairs = {
        f"qubits: d = 25 to 79, `{flags}`": [code(shots, f"--decoder {flags}", d) for d in (25, 79)]
        for flags, shots in fixed.items()
    }
    pairs |= {
        "tensors: Ising, 100² to 316², `--chi 16`": [_contract(bench, side, 16) for side in (100, 316)],
        "shots: 8,192 to 81,920, `auto`": [code(shots) for shots in (8192, 81_920)],
    }
    rows = []
    for name, jobs in pairs.items():
        results = race({str(size): partial(bench.run, *job) for size, job in enumerate(jobs)})
        rows.append([name])
        peaks = [bench.peak_megabytes(*job, threads=1) or np.nan for job in jobs]
        for small, large in [[seconds for seconds, _ in results.values()], peaks]:
            rows[-1] += [f"{small:.3g} → {large:.3g}", f"{large / small:.1f}"]
    table(["ten times the", "seconds", "ratio", "MB", "ratio"], rows)


def avx2(bench: Bench) -> None:
    trial = bench.words("stabilizers --distance 2", threads=1)
    if subprocess.run(trial, env={"PLANARTN_SIMD": "avx512"}, capture_output=True, check=False).returncode:
        return print("Skipped: this processor lacks AVX-512.\n")
    jobs = {
        "`auto`, p = 0.10": (SHOTS, partial(_decode, bench, "depolarizing", 0.1)),
        "`auto`, p = 0.15": (4096, partial(_decode, bench, "depolarizing", 0.15)),
        "`matchgate`, p = 0.10": (4096, partial(_decode, bench, "bitflip", 0.1)),
    }
    rows = []
    for name, (shots, prepare) in jobs.items():
        job = prepare(shots)
        results = race({simd: partial(replace(bench, simd=simd).run, *job) for simd in ("avx512", "avx2")})
        (wide, first), (narrow, second) = results.values()
        same = "yes" if first.read_bytes() == second.read_bytes() else "no"
        rows.append(
            [name, *(f"{1e6 * time / shots:,.0f}" for time in (wide, narrow)), f"{narrow / wide:.2f}", same]
        )
    table(["µs a shot", "AVX-512", "AVX2", "ratio", "same output"], rows)
