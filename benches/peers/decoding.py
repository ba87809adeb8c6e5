"""The surface-code decoders beside qecsim and PyMatching."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import planartn
import pymatching
import stim
from qecsim import paulitools
from qecsim.models import generic, planar
from surface import Bits, Errors, SurfaceCode, as_text
from timing import Bench, cores, race, table

DISTANCE = 25
SHOTS = 16_384

Family = Literal["planar", "rotated"]


@dataclass(frozen=True)
class Rival:
    """`run` decodes the first `shots` shots, and gives a function that counts its failures."""

    shots: int
    run: Callable[[], Callable[[], int]]


class Sample:
    """Errors drawn at one rate, and decoders to run on them."""

    def __init__(
        self,
        bench: Bench,
        noise: str,
        p: float,
        shots: int = SHOTS,
        distance: int = DISTANCE,
        family: Family = "planar",
    ) -> None:
        self.bench, self.p, self.code = bench, p, SurfaceCode(family, distance)
        self.decoder = partial(planartn.Decoder.from_code, planartn.SurfaceCode(family, distance), noise, p)
        self.rates = {"depolarizing": (p / 3, p / 3, p / 3), "bitflip": (p, 0.0, 0.0)}[noise]
        self.errors = self.code.sample(*self.rates, shots, seed=2014)
        self.syndromes = self.code.syndromes(self.errors)
        self.flags = f"decode --code {family} --distance {distance} --noise {noise} --p {p}"

    def file(self, shots: int) -> Path:
        path = self.bench.folder / f"syndromes-{abs(hash(self.flags))}-{shots}.01"
        path.write_bytes(as_text(self.syndromes[:shots]))
        return path

    def ours(self, flags: str, shots: int, threads: int = 1) -> Rival:
        """The whole command, from its start to its last line of output."""
        syndromes = self.file(shots)

        def run() -> Callable[[], int]:
            output = self.bench.run(f"{self.flags} {flags} --in", syndromes, threads=threads)
            return lambda: self.code.failures(
                self.errors.head(shots), Errors.parse(output.read_text().split())
            )

        return Rival(shots, run)

    def in_python(self) -> Rival:
        """Only `decode_batch`, on the arrays that PyMatching gets. It gives whole recoveries."""
        decoder = self.decoder(threads=1)

        def run() -> Callable[[], int]:
            found = decoder.decode_batch(self.syndromes)
            return lambda: self.code.failures(self.errors, Errors(*np.hsplit(found, 2)))

        return Rival(len(self.syndromes), run)

    def pymatching(self, *, correlated: bool) -> Rival:
        """Only the call that decodes: not Python's start, nor building the graph, nor any file."""
        model = stim.DetectorErrorModel(self.code.error_model(*self.rates))
        matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=correlated)

        def run() -> Callable[[], int]:
            found: Bits = matching.decode_batch(self.syndromes, enable_correlations=correlated)
            return lambda: int((found != self.code.observables(self.errors)).any(axis=1).sum())

        return Rival(len(self.syndromes), run)

    def qecsim(self, shots: int) -> Rival:
        """Only the calls that decode, on the same errors."""
        code, decoder = planar.PlanarCode(DISTANCE, DISTANCE), planar.PlanarMPSDecoder(6)
        # qecsim numbers the h-nodes first, and its lattice is ours transposed.
        order = np.lexsort([*np.array(self.code.qubits).T, np.array(self.code.qubits)[:, 0] % 2])
        errors = np.hstack([self.errors.x[:shots, order], self.errors.z[:shots, order]]).astype(int)
        syndromes = paulitools.bsp(errors, code.stabilizers.T)
        if not np.array_equal(syndromes.sum(axis=1), self.syndromes[:shots].sum(axis=1)):
            raise ValueError("qecsim numbers its qubits in another order")

        def run() -> Callable[[], int]:
            model = generic.DepolarizingErrorModel()
            found = [
                decoder.decode(code, one, error_model=model, error_probability=self.p) for one in syndromes
            ]
            return lambda: int(paulitools.bsp(np.array(found) ^ errors, code.logicals.T).any(axis=1).sum())

        return Rival(shots, run)


def compare(title: str, rivals: dict[str, Rival]) -> dict[str, float]:
    """Prints a table, and gives each rival's seconds a shot."""
    results = race({name: rival.run for name, rival in rivals.items()})
    seconds = {name: results[name][0] / rival.shots for name, rival in rivals.items()}
    rows = []
    for name, rival in rivals.items():
        failures = results[name][1]()
        rows.append(
            [
                name,
                f"{rival.shots:,}",
                f"{failures:,}",
                f"{failures / rival.shots:.3%}",
                f"{1e6 * seconds[name]:,.0f}",
            ]
        )
    table([title, "shots", "failures", "rate", "µs a shot"], rows)
    return seconds


def rates(bench: Bench) -> None:
    """`auto` beside correlated matching, from faint noise to near the threshold."""
    rows = []
    families: list[Family] = ["planar", "rotated"]
    for family in families:
        for p, shots in {
            0.001: 4 * SHOTS,
            0.01: 2 * SHOTS,
            0.05: SHOTS,
            0.10: SHOTS,
            0.15: SHOTS // 2,
        }.items():
            sample = Sample(bench, "depolarizing", p, shots, family=family)
            rivals = {"theirs": sample.pymatching(correlated=True), "ours": sample.in_python()}
            theirs, ours = race({name: rival.run for name, rival in rivals.items()}, rounds=5).values()
            failures = [f"{count():,}" for _, count in (theirs, ours)]
            times = [f"{1e6 * seconds / shots:,.{1 if p < 0.05 else 0}f}" for seconds, _ in (theirs, ours)]
            rows.append([family, str(p), f"{shots:,}", *failures, *times, f"{ours[0] / theirs[0]:.2f}"])
    table(["code", "p", "shots", "PyMatching's failures", "ours", "its µs", "our µs", "ratio"], rows)


def depolarizing(bench: Bench) -> None:
    for p in (0.10, 0.15):
        sample = Sample(bench, "depolarizing", p)
        rivals = {
            "`auto`": sample.ours("", SHOTS),
            "`guided --chi 6`": sample.ours("--decoder guided", SHOTS // 8),
            "`mps --chi 6`": sample.ours("--decoder mps", SHOTS // 64),
            "`matching`": sample.ours("--decoder matching", SHOTS),
            "PyMatching": sample.pymatching(correlated=False),
            "PyMatching, correlated": sample.pymatching(correlated=True),
            "qecsim, χ = 6": sample.qecsim(4),
        }
        seconds = compare(f"depolarizing, p = {p}", rivals)
        pairs = [(ours, "qecsim, χ = 6") for ours in ("`auto`", "`mps --chi 6`")]
        for ours, theirs in [*pairs, ("`auto`", "PyMatching, correlated"), ("`auto`", "PyMatching")]:
            print(f"- {ours} is {seconds[theirs] / seconds[ours]:,.2f} times as fast as {theirs}")
        print()


def optimality(bench: Bench) -> None:
    """Expected failures under converged posteriors, which vary far less than counted ones."""
    shots = 2048
    sample = Sample(bench, "depolarizing", 0.15, shots)

    def decode(flags: str) -> tuple[Bits, list[dict[str, float | None]]]:
        output = bench.run(f"{sample.flags} {flags} --json --in", sample.file(shots), threads=cores())
        records = [json.loads(line) for line in output.read_text().splitlines()]
        recoveries = Errors.parse([record["recovery"] for record in records])
        return sample.code.observables(recoveries), [record["ln_p"] for record in records]

    best, cosets = decode("--decoder mps --chi 12")
    ln_p = np.array([[-np.inf if one[name] is None else one[name] for name in "IXZY"] for one in cosets])
    posteriors = np.exp(ln_p - ln_p[:, :1])
    posteriors /= posteriors.sum(axis=1, keepdims=True)
    least = float((1 - posteriors[:, 0]).sum())
    rows = [["`mps --chi 12`", f"{least:.2f}", ""]]
    for name in ("auto", "guided"):
        chosen = (decode(f"--decoder {name}")[0] ^ best) @ [1, 2]
        expected = float((1 - posteriors[np.arange(shots), chosen]).sum())
        rows.append([f"`{name}`", f"{expected:.2f}", f"{expected / least - 1:.1%}"])
    table([f"depolarizing, p = 0.15, {shots:,} shots", "expected failures", "excess"], rows)


def threads(bench: Bench) -> None:
    sample = Sample(bench, "depolarizing", 0.10, 2 * SHOTS)
    arguments, syndromes = f"{sample.flags} --in", sample.file(2 * SHOTS)
    whole = syndromes.read_bytes()
    for repeats in (1, 4):
        syndromes.write_bytes(whole * repeats)
        results = race(
            {str(n): partial(bench.run, arguments, syndromes, threads=n) for n in (1, 2)}, rounds=5
        )
        (alone, first), (together, second) = results.values()
        if first.read_bytes() != second.read_bytes():
            raise ValueError("the number of threads changed the output")
        peak = bench.peak_megabytes(arguments, syndromes, threads=2) or np.nan
        print(
            f"- On {2 * SHOTS * repeats:,} shots, two threads are {alone / together:.2f} times as fast "
            f"as one, with the same output, and take {peak:.0f} MB"
        )
    print()


def bitflip(bench: Bench) -> None:
    sample = Sample(bench, "bitflip", 0.1)
    rivals = {"`matchgate`": sample.ours("", SHOTS), "PyMatching": sample.pymatching(correlated=False)}
    seconds = compare("bit flips, p = 0.1", rivals)
    ratio = seconds["`matchgate`"] / seconds["PyMatching"]
    print(f"- `matchgate` takes {ratio:.2f} times as long as PyMatching\n")

    sizes = {
        f"d = {d}": Sample(bench, "bitflip", 0.1, shots, d).ours("", shots)
        for d, shots in [(25, 8192), (101, 64)]
    }
    seconds = compare("`matchgate`, p = 0.1", sizes)
    print(f"- From d = 25 to d = 101, the time grows {seconds['d = 101'] / seconds['d = 25']:.0f} times\n")
