"""Running the command, and timing rivals side by side."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

ROUNDS = 3

T = TypeVar("T")


@dataclass(frozen=True)
class Bench:
    """The command to measure, a folder for its files, and that of the hardware data if there is one."""

    command: Path
    folder: Path
    data: Path | None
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

    def peak_megabytes(self, arguments: str, *paths: Path, threads: int) -> float | None:
        """The command's peak resident memory, where the system tells it."""
        if not Path("/proc/self/status").exists():
            return None
        peak = 0.0
        # The figure of getrusage would count this process's memory too, from before the exec.
        with subprocess.Popen(
            self.words(arguments, *paths, threads=threads), stdout=subprocess.DEVNULL
        ) as child:
            while child.poll() is None:
                time.sleep(0.01)
                for line in Path(f"/proc/{child.pid}/status").read_text().splitlines():
                    if line.startswith("VmHWM"):
                        peak = float(line.split()[1]) * 1024 / 1e6
        return peak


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
