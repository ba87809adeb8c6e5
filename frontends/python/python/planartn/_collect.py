"""Studies in shards, on any executor.

A job works on one shard for a slice of time, and returns its new counts. Only this process writes,
and a shard has one job at a time. So a job that is lost has left no trace, and can be run again.
"""

import csv
import io
import json
import os
import secrets
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

from numpy.typing import ArrayLike

from planartn import _convert, _native
from planartn._codes import (
    Code,
    Deformation,
    Distance,
    Family,
    StabilizerCode,
    SurfaceCode,
    checked_rates,
    native_noise,
    noise_name,
)
from planartn._convert import FilePath, Floats
from planartn._decodings import UnconvergedWarning

# Long beside the cost of sending a job, and short enough that a lost job costs little.
SLICE_SECONDS = 5.0

T = TypeVar("T")


class Client(Protocol):
    """What is used of Dask's class."""

    def get_executor(self) -> Executor: ...


@dataclass(frozen=True, kw_only=True)
class Row:
    """The counts for one decoder on one experiment, with the names of sinter's CSV.

    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(1) as executor:
    ...     (row,) = collect(executor, distance=3, p=0, max_shots=100, shards=1)
    >>> row.decoder, row.errors / row.shots
    ('auto', 0.0)
    """

    shots: int
    errors: int
    discards: int
    seconds: float
    decoder: str
    strong_id: str
    json_metadata: Any
    custom_counts: dict[str, int]


@dataclass(frozen=True)
class _Settings:
    """What a worker needs. The native half reads most of the fields by name."""

    codes: list[Code]
    rates: Floats | None
    noise: str | None
    p: list[float]
    erasure: list[float]
    decoder: list[str]
    chi: list[int]
    max_shots: int | None
    max_errors: int | None
    seed: int
    shards: int
    threads: int

    def study(self) -> _native.Study:
        rates = None if self.rates is None else native_noise(self.codes[0], self.rates, None)
        return _native.Study([code._native for code in self.codes], rates, self)


def collect(
    executor: Executor | Client,
    *,
    distance: int | str | Iterable[Distance] | None = None,
    p: float | Iterable[float] | None = None,
    code: Family | Code | Iterable[Code] = "planar",
    code_file: FilePath | Iterable[FilePath] | None = None,
    deformation: Deformation = "none",
    noise: FilePath | ArrayLike = "depolarizing",
    erasure: float | Iterable[float] | None = None,
    decoder: str | Iterable[str] = "auto",
    chi: int | Iterable[int] | None = None,
    max_shots: int | None = None,
    max_errors: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    shards: int = 16,
    threads: int = 1,
    retries: int = 3,
) -> list[Row]:
    """Runs the study of `planartn simulate` in shards, and gives its counts in the order of its lists.

    The keywords are that command's flags, and most take a list. For one rectangular code, pass "3x6".
    The counts are those of `--shard I/N` for each I, whatever the executor does.

    Args:
        executor: Any of `concurrent.futures`, or a Dask client.
        code: The name of a family. Or one code or several, such as a `StabilizerCode`, with no distance.
        noise: A name. For a single code, also (px, py, pz) for each qubit, or the path of a noise file.
        out: sinter's CSV, to add to and resume from. Only the calling process touches it.
        shards: The most jobs that run at once. Like the seed, it fixes the counts.
        threads: For each job.
        retries: How often in a row a shard may be lost and run again, before its error is raised.

    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(2) as executor:
    ...     rows = collect(executor, distance=[3, 5], p=0.1, max_shots=1000, shards=2)
    >>> [(row.json_metadata["d"], row.shots) for row in rows]
    [(3, 1000), (5, 1000)]
    """
    # A Dask client has `submit` too, but its futures are of another kind.
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    codes = _codes(code, code_file, distance, deformation)
    name = noise_name(noise)
    if name is not None:
        if p is None and erasure is None:
            raise TypeError("a noise that is named needs p")
    elif len(codes) != 1 or p is not None:
        raise ValueError("noise that is given as rates needs just one distance, and no p")
    rates = checked_rates(codes[0], noise) if name is None else None
    settings = _Settings(
        codes=codes,
        rates=rates,
        noise=name,
        p=_each(0 if p is None else p, lambda rate: _convert.real("p", rate)),
        erasure=_each(0 if erasure is None else erasure, lambda rate: _convert.real("erasure", rate)),
        decoder=_each(decoder, lambda name: _convert.text("decoder", name)),
        chi=_each(() if chi is None else chi, lambda bond: _convert.whole("chi", bond, 1)),
        max_shots=None if max_shots is None else _convert.whole("max_shots", max_shots),
        max_errors=None if max_errors is None else _convert.whole("max_errors", max_errors),
        seed=secrets.randbits(53) if seed is None else _convert.whole("seed", seed, most=2**64 - 1),
        shards=_convert.whole("shards", shards, 1, 100_000),
        threads=_convert.whole("threads", threads, 1, _convert.MOST_THREADS),
    )
    retries = _convert.whole("retries", retries)
    study = settings.study()

    store = _native.StatsStore(None if out is None else Path(out))
    try:
        if backup := store.backup():
            warnings.warn(f"{out} is now in sinter's layout; {backup} is as it was", stacklevel=2)
        if note := store.note():
            warnings.warn(f"{out}: {note}", stacklevel=2)
        _run(executor, settings, study, store, retries)
    finally:
        store.close()
    rows = [_row(*fields) for fields in list(csv.reader(io.StringIO(study.select(store))))[1:]]
    if count := sum(row.custom_counts.get("unconverged", 0) for row in rows):
        message = f"{count} shots did not converge: custom_counts has them, and a larger chi may help"
        warnings.warn(message, UnconvergedWarning, stacklevel=2)
    return rows


def _codes(code: Any, files: Any, distance: Any, deformation: Deformation) -> list[Code]:
    if files is None and isinstance(code, str):
        if distance is None:
            raise TypeError("a code that is named needs a distance")
        if isinstance(distance, tuple) and len(distance) == 2 and not isinstance(distance[0], tuple | str):
            first, second = distance
            raise TypeError(
                f"distance is ambiguous: pass [{first}, {second}] for two codes, "
                f"or '{first}x{second}' for one"
            )
        return _each(distance, lambda size: SurfaceCode(cast(Family, code), size, deformation))
    if distance is not None or deformation != "none" or (files is not None and code != "planar"):
        raise TypeError(
            "a code that is given whole takes the place of a family, a distance and a deformation"
        )
    codes = (
        _each(code, lambda one: one)
        if files is None
        else _each(files, lambda path: StabilizerCode(Path(path)))
    )
    for one in codes:
        if not isinstance(one, Code):
            raise TypeError(
                f"code must be a name, a SurfaceCode or a StabilizerCode, not {type(one).__name__}"
            )
    return codes


def _run(
    executor: Executor, settings: _Settings, study: _native.Study, store: _native.StatsStore, retries: int
) -> None:
    # Each job's shard, and how often in a row that has been lost.
    jobs: dict[Future[tuple[str, bool]], tuple[int, int]] = {}

    def start(shard: int, losses: int) -> None:
        job = executor.submit(
            _advance, settings, shard, study.select(store), SLICE_SECONDS, secrets.token_hex(8)
        )
        jobs[job] = shard, losses

    try:
        for shard in range(settings.shards):
            start(shard, 0)
        while jobs:
            # `wait` never tells of a job that was cancelled before it ran.
            done = wait(jobs, timeout=1, return_when=FIRST_COMPLETED).done
            for job in [job for job in jobs if job in done or job.cancelled()]:
                shard, losses = jobs.pop(job)
                try:
                    counts, is_complete = job.result()
                except Exception as error:
                    if losses >= retries or isinstance(error, BrokenExecutor):
                        raise
                    start(shard, losses + 1)
                    continue
                store.add(counts)
                if not is_complete:
                    start(shard, 0)
    finally:
        for job in jobs:
            job.cancel()


def _advance(settings: _Settings, shard: int, known: str, seconds: float, _nonce: str) -> tuple[str, bool]:
    """The nonce keeps Dask from answering a retry with the failure that it remembers."""
    return settings.study().advance(shard, known, seconds)


def _each(values: Any, convert: Callable[[Any], T]) -> list[T]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    return [convert(value) for value in (values if is_list else [values])]


def _row(*fields: str) -> Row:
    shots, errors, discards, seconds, decoder, strong_id, metadata, custom = fields
    return Row(
        shots=int(shots),
        errors=int(errors),
        discards=int(discards),
        seconds=float(seconds),
        decoder=decoder,
        strong_id=strong_id,
        json_metadata=json.loads(metadata),
        custom_counts=json.loads(custom or "{}"),
    )
