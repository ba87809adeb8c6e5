"""Running the command, and timing rivals side by side."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeVar

ROUNDS = 3

T = TypeVar("T")


@dataclass(frozen=True)
class Bench:
    """The command to measure, a folder for its files, and the folders that the caller gave, if any."""

    command: Path
    folder: Path
    data: Path | None
    circuits: Path | None
    plots: Path | None
    seconds: float
    """How long a slow peer gets on each circuit."""
    simd: str = os.environ.get("PLANARTN_SIMD", "")

    def run(self, arguments: str, *paths: Path, threads: int = 1) -> Path:
        """Runs the command with `paths` as its last arguments, and gives the file of its output."""
        output = self.folder / f"output-{abs(hash((arguments, paths, threads, self.simd)))}"
        with output.open("wb") as file:
            words = self.words(arguments, *paths, threads=threads)
            subprocess.run(words, stdout=file, check=True, env={**os.environ, "PLANARTN_SIMD": self.simd})
        return output

    def words(self, arguments: str, *paths: Path, threads: int) -> list[str]:
        return [str(self.command), f"--threads={threads}", *arguments.split(), *map(str, paths)]

    @property
    def fit_program(self) -> Path:
        return self.command.parent / "examples" / "fit"

    def peak_megabytes(self, arguments: str, *paths: Path, threads: int) -> float | None:
        return self.watch(self.words(arguments, *paths, threads=threads), None)

    def watch(self, words: list[str], notes: IO[str] | None) -> float | None:
        """Runs a command, and gives its peak resident megabytes where the system tells them."""
        peak, environment = None, {**os.environ, "PLANARTN_SIMD": self.simd}
        # The figure of getrusage would count this process's memory too, from before the exec.
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=notes, env=environment) as child:
            status = Path(f"/proc/{child.pid}/status")
            while child.poll() is None:
                for line in status.read_text().splitlines() if status.exists() else []:
                    if line.startswith("VmHWM"):
                        peak = float(line.split()[1]) * 1024 / 1e6
                time.sleep(0.02)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, words)
        return peak

    def plot(self, name: str, stats: Path, flags: str, title: str) -> None:
        """Plots a file of statistics, if there is a folder for plots."""
        if self.plots:
            words = self.words(f"plot {flags} --out", self.plots / name, stats, threads=1)
            subprocess.run([*words, "--title", title], check=True)

    def progress(self, cells: list[str]) -> None:
        """Shows a row of a table that takes long to fill."""
        print(*cells, sep=" | ", file=sys.stderr, flush=True)


def race(rivals: Mapping[str, Callable[[], T]], rounds: int = ROUNDS) -> dict[str, tuple[float, T]]:
    """Each rival's median time in seconds, and its result. They take turns, to share any drift."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    results: dict[str, T] = {}
    for _ in range(rounds):
        for name, rival in rivals.items():
            start = time.perf_counter()
            results[name] = rival()
            times[name].append(time.perf_counter() - start)
    return {name: (statistics.median(times[name]), results[name]) for name in rivals}


def cores() -> int:
    return os.cpu_count() or 1


def table(header: list[str], rows: list[list[str]]) -> None:
    """Prints a table in Markdown."""
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)
