"""Codes, and their noise."""

import os
import re
import secrets
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _native
from planartn._convert import Bytes, FilePath, Floats

Distance: TypeAlias = int | str | tuple[int, int]
Family: TypeAlias = Literal["planar", "rotated", "colour", "color", "toric"]
Deformation: TypeAlias = Literal["none", "xzzx", "xy"]


class Code:
    """What all codes share."""

    _native: _native.Code

    @property
    def qubit_count(self) -> int:
        """Half the length of an error."""
        return self._native.sizes()[0]

    @property
    def check_count(self) -> int:
        """The length of a syndrome."""
        return self._native.sizes()[1]

    @property
    def logical_qubit_count(self) -> int:
        """The length of a residual."""
        return self._native.sizes()[2]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(self._arguments())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()

    def _arguments(self) -> tuple[Any, ...]:
        """What its constructor would make it from."""
        raise NotImplementedError

    def stabilizers(self) -> Bytes:
        """A row for the operator that each check measures.

        >>> SurfaceCode("planar", (1, 2)).stabilizers()
        array([[0, 0, 1, 1]], dtype=uint8)
        """
        return self._paulis(self._native.stabilizers())

    def logicals(self) -> Bytes:
        """Logical X for each logical qubit, and then logical Z for each.

        On a planar or rotated code, X lies along the first row, and Z along the last column.

        >>> SurfaceCode("planar", (1, 2)).logicals().tolist()
        [[1, 1, 0, 0], [0, 0, 0, 1]]
        """
        return self._paulis(self._native.logicals())

    def sample(
        self,
        shots: int,
        noise: FilePath | ArrayLike = "depolarizing",
        p: float | None = None,
        *,
        seed: int | None = None,
    ) -> Bytes:
        """Draws an error for each shot. `noise` and `p` are as for `Decoder.from_code`.

        >>> SurfaceCode("planar", (1, 2)).sample(1, "bitflip", 1.0)
        array([[1, 1, 0, 0]], dtype=uint8)
        """
        seed = secrets.randbits(63) if seed is None else _convert.whole("seed", seed, most=2**64 - 1)
        rates = native_noise(self, checked_noise(self, noise), p)
        return self._paulis(self._native.sample(rates, _convert.whole("shots", shots), seed))

    def syndromes(self, errors: ArrayLike) -> Bytes:
        """For each row of `errors`, the checks that it fires.

        >>> SurfaceCode("planar", (1, 3)).syndromes([[1, 0, 0, 0, 0, 0]])
        array([[1, 0]], dtype=uint8)
        """
        rows = _convert.packed("errors", errors, "shots", 2 * self.qubit_count)
        return _convert.unpacked(self._native.syndromes(rows), self.check_count)

    def residuals(self, errors: ArrayLike, recoveries: ArrayLike) -> NDArray[np.str_]:
        """The logical operator that each recovery leaves of its error, with a letter for each logical qubit.

        Decoding succeeded if all are "I". Raises ValueError if a recovery does not have its error's syndrome.

        >>> SurfaceCode("planar", (1, 3)).residuals([[1, 1, 0, 0, 0, 0]], [[0, 0, 1, 0, 0, 0]])
        array(['X'], dtype='<U1')
        """
        rows = _convert.packed("errors", errors, "shots", 2 * self.qubit_count)
        products = rows ^ _convert.packed("recoveries", recoveries, len(rows), 2 * self.qubit_count)
        if (wrong := np.flatnonzero(self._native.syndromes(products).any(axis=1))).size:
            raise ValueError(f"recovery {wrong[0]} does not have the syndrome of its error")
        if not self.logical_qubit_count:
            return np.full(len(products), "")
        return self._native.residuals(products).view(f"S{self.logical_qubit_count}")[:, 0].astype(np.str_)

    def failures(self, errors: ArrayLike, recoveries: ArrayLike) -> NDArray[np.bool_]:
        """Whether each recovery leaves an error on any logical qubit. It refuses what `residuals` does.

        >>> SurfaceCode("planar", (1, 3)).failures([[1, 1, 0, 0, 0, 0]], [[0, 0, 1, 0, 0, 0]])
        array([ True])
        """
        return np.asarray(self.residuals(errors, recoveries) != "I" * self.logical_qubit_count)

    def _paulis(self, rows: Bytes) -> Bytes:
        return _convert.unpacked(rows, 2 * self.qubit_count)


class SurfaceCode(Code):
    """A code that is built in. Qubits are numbered row by row, and so are checks.

    An error or a recovery on n qubits is a row of 2n bits: the X part, and then the Z part.

    Args:
        family: "planar", the code of Bravyi, Suchara and Vargo; "rotated"; "colour"; or "toric", which has
            two logical qubits.
        distance: A number, a pair of rows and columns, or text such as "3x6".
        deformation: It changes the checks and logicals, while errors still name physical Paulis.

    >>> code = SurfaceCode("rotated", 2, deformation="xzzx")
    >>> code.qubit_count, code.check_count
    (4, 3)
    >>> code == SurfaceCode("rotated", "2x2", "xzzx"), code in {SurfaceCode("rotated", 2)}
    (True, False)
    """

    def __init__(self, family: Family, distance: Distance, deformation: Deformation = "none") -> None:
        if isinstance(distance, tuple):
            size = "x".join(str(_convert.whole("distance", side, 1)) for side in distance)
        else:
            size = distance if isinstance(distance, str) else str(_convert.whole("distance", distance, 1))
        self._native = _native.Code(
            _convert.text("family", family), size, _convert.text("deformation", deformation)
        )
        self._deformation = deformation
        self._lattice = cast(tuple[Family, int, int], self._native.lattice())

    @property
    def family(self) -> Family:
        """Whether it is planar, rotated, colour or toric."""
        return self._lattice[0]

    @property
    def deformation(self) -> Deformation:
        """How its checks and logicals are deformed."""
        return self._deformation

    @property
    def distance(self) -> tuple[int, int]:
        """Its rows and columns. On a planar or rotated code, those are the weights of logical Z and X."""
        return self._lattice[1:]

    def __repr__(self) -> str:
        return f"SurfaceCode({self.family!r}, {self.distance}, {self.deformation!r})"

    def _arguments(self) -> tuple[Any, ...]:
        return self.family, self.distance, self.deformation


class StabilizerCode(Code):
    """Any stabilizer code, CSS or not. It goes wherever a `SurfaceCode` does.

    It finds its own logical operators. Raises ValueError, naming the pair, if two stabilizers do not commute.

    Args:
        stabilizers: Strings of I or _, X, Y and Z, each with an optional sign; or Stim's Pauli strings.
            Or a binary matrix, dense or sparse, whose rows have the X part and then the Z part. Or the text
            or the path of a file with a string on each line. Checks are in that order, and may be redundant.

    >>> code = StabilizerCode(["XXXX", "ZZZZ"])
    >>> code.qubit_count, code.check_count, code.logical_qubit_count
    (4, 2, 2)
    >>> code == StabilizerCode(code.stabilizers())
    True
    """

    def __init__(self, stabilizers: Iterable[Any] | ArrayLike | FilePath) -> None:
        if isinstance(stabilizers, str) and not _is_path(stabilizers):
            self._native = _native.Code.from_text(stabilizers)
        elif isinstance(stabilizers, str | os.PathLike):
            text = _convert.read_text(stabilizers)
            try:
                self._native = _native.Code.from_text(text)
            except ValueError as error:
                raise ValueError(f"{os.fspath(stabilizers)}: {error}") from None
        else:
            self._native = _native.Code.from_rows(_spelled(stabilizers))

    def __repr__(self) -> str:
        return f"<planartn.StabilizerCode [[{self.qubit_count}, {self.logical_qubit_count}]]>"

    def _arguments(self) -> tuple[Any, ...]:
        return (tuple(self._native.spelled()),)


def _is_path(text: str) -> bool:
    """No code is one line with a slash or a dot, unless that is in a comment."""
    return re.fullmatch(r"[^\n\r#]*[/\\.][^\n\r#]*", text) is not None or os.path.isfile(text)


def _spelled(stabilizers: Any) -> list[str]:
    if not _convert.is_sparse(stabilizers):
        if not isinstance(stabilizers, Iterable):
            raise TypeError(f"stabilizers must be strings or a matrix, not {type(stabilizers).__name__}")
        stabilizers = list(stabilizers)
        # Stim's Pauli strings print as such strings.
        if all(isinstance(row, str) or hasattr(row, "commutes") for row in stabilizers):
            return [str(row) for row in stabilizers]
    matrix = _convert.numeric("stabilizers", stabilizers)
    _convert.check_shape("stabilizers", matrix, "checks", "2 * qubits")
    if (width := matrix.shape[1]) % 2:
        raise ValueError(
            f"stabilizers has {width} columns, but must have an X part and a Z part of one length"
        )
    x, z = np.hsplit(_convert.unpacked(_convert.packed("stabilizers", matrix, "checks", width), width), 2)
    return [row.tobytes().decode() for row in np.frombuffer(b"IXZY", np.uint8)[x + 2 * z]]


def noise_name(noise: object) -> str | None:
    """A string is a name, unless it ends as a file's does: "noise.csv", but not "biased:0.5"."""
    return noise if isinstance(noise, str) and not Path(noise).suffix[1:].isalpha() else None


def checked_noise(code: Code, noise: FilePath | ArrayLike) -> str | Floats:
    name = noise_name(noise)
    return checked_rates(code, noise) if name is None else name


def checked_rates(code: Code, noise: FilePath | ArrayLike) -> Floats:
    """A copy, with a row for each qubit."""
    if isinstance(noise, str | os.PathLike):
        path, text = os.fspath(noise), _convert.read_text(noise)
        try:
            noise, note = _native.parse_noise(code._native, text)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        if note:
            warnings.warn(f"{path}: {note}", stacklevel=2)
    rates = _convert.numeric("noise", noise)
    rates = np.tile(rates, (code.qubit_count, 1)) if rates.shape == (3,) else rates.copy()
    return _convert.floats("noise", rates, code.qubit_count, 3)


def native_noise(code: Code, noise: str | Floats, p: float | None) -> _native.Noise:
    if isinstance(noise, str):
        if p is None:
            raise TypeError("a noise that is named needs p, which may be 0 if there are only erasures")
        return _native.Noise.uniform(code._native, noise, _convert.real("p", p))
    if p is not None:
        raise ValueError("p goes with the name of a noise, but the noise is given as rates")
    return _native.Noise.per_qubit(code._native, noise)
