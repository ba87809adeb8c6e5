"""Surface codes."""

import os
import secrets
import warnings
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _native
from planartn._convert import Bytes, FilePath, Floats

Distance: TypeAlias = int | str | tuple[int, int]
Family: TypeAlias = Literal["planar", "rotated"]
Deformation: TypeAlias = Literal["none", "xzzx", "xy"]


class SurfaceCode:
    """A surface code with one logical qubit. Qubits are numbered row by row, and so are checks.

    An error or a recovery on n qubits is a row of 2n bits: the X part, and then the Z part.

    Args:
        family: "planar", the code of Bravyi, Suchara and Vargo, or "rotated".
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
        self._family, self._deformation = family, deformation
        self._native = _native.Code(
            _convert.text("family", family), size, _convert.text("deformation", deformation)
        )

    @property
    def family(self) -> Family:
        """Whether it is planar or rotated."""
        return self._family

    @property
    def deformation(self) -> Deformation:
        """How its checks and logicals are deformed."""
        return self._deformation

    @property
    def distance(self) -> tuple[int, int]:
        """Its rows and columns: the weights of logical Z and X."""
        return self._native.sizes()[:2]

    @property
    def qubit_count(self) -> int:
        """Half the length of an error."""
        return self._native.sizes()[2]

    @property
    def check_count(self) -> int:
        """The length of a syndrome."""
        return self._native.sizes()[3]

    def __repr__(self) -> str:
        return f"SurfaceCode({self.family!r}, {self.distance}, {self.deformation!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SurfaceCode) and self.__reduce__()[1] == other.__reduce__()[1]

    def __hash__(self) -> int:
        return hash(self.__reduce__()[1])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.family, self.distance, self.deformation)

    def stabilizers(self) -> Bytes:
        """A row for the operator that each check measures.

        >>> SurfaceCode("planar", (1, 2)).stabilizers()
        array([[0, 0, 1, 1]], dtype=uint8)
        """
        return self._paulis(self._native.stabilizers())

    def logicals(self) -> Bytes:
        """Logical X, which lies along the first row, and logical Z, along the last column.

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
        """The logical operator that each recovery leaves of its error: "I" if decoding succeeded.

        Raises ValueError if a recovery does not have its error's syndrome.

        >>> SurfaceCode("planar", (1, 3)).residuals([[1, 1, 0, 0, 0, 0]], [[0, 0, 1, 0, 0, 0]])
        array(['X'], dtype='<U1')
        """
        rows = _convert.packed("errors", errors, "shots", 2 * self.qubit_count)
        products = rows ^ _convert.packed("recoveries", recoveries, len(rows), 2 * self.qubit_count)
        if (wrong := np.flatnonzero(self._native.syndromes(products).any(axis=1))).size:
            raise ValueError(f"recovery {wrong[0]} does not have the syndrome of its error")
        letters: NDArray[np.str_] = np.array(list("IXYZ"))[self._native.residuals(products)[:, 0]]
        return letters

    def _paulis(self, rows: Bytes) -> Bytes:
        return _convert.unpacked(rows, 2 * self.qubit_count)


def noise_name(noise: object) -> str | None:
    """A string is a name, unless it ends as a file's does: "noise.csv", but not "biased:0.5"."""
    return noise if isinstance(noise, str) and not Path(noise).suffix[1:].isalpha() else None


def checked_noise(code: SurfaceCode, noise: FilePath | ArrayLike) -> str | Floats:
    name = noise_name(noise)
    return checked_rates(code, noise) if name is None else name


def checked_rates(code: SurfaceCode, noise: FilePath | ArrayLike) -> Floats:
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


def native_noise(code: SurfaceCode, noise: str | Floats, p: float | None) -> _native.Noise:
    if isinstance(noise, str):
        if p is None:
            raise TypeError("a noise that is named needs p, which may be 0 if there are only erasures")
        return _native.Noise.uniform(code._native, noise, _convert.real("p", p))
    if p is not None:
        raise ValueError("p goes with the name of a noise, but the noise is given as rates")
    return _native.Noise.per_qubit(code._native, noise)
