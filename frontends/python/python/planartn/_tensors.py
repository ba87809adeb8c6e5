"""Turns the tensors that users pass, and the options of a contraction, into what the native half takes."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _native

# The engine's limit on a tensor.
MOST_ENTRIES = 2**30


class Tensor(Protocol):
    """What is used of quimb's class."""

    @property
    def data(self) -> Any: ...

    @property
    def inds(self) -> Sequence[Hashable]: ...


class TensorNetwork(Protocol):
    """What is used of quimb's class."""

    @property
    def tensors(self) -> Sequence[Any]: ...


Tensors: TypeAlias = Iterable[tuple[ArrayLike, Iterable[Hashable]] | Tensor] | TensorNetwork
Weights: TypeAlias = Mapping[tuple[int, Hashable], ArrayLike]
Method: TypeAlias = Literal["variational", "canonical"]
Options: TypeAlias = tuple[str, int | None, float, float | None]


def options(method: Method, chi: int | None, cutoff: float, tolerance: float | None) -> Options:
    return (
        _convert.text("method", method),
        _convert.bond(chi),
        _convert.real("cutoff", cutoff),
        None if tolerance is None else _convert.real("tolerance", tolerance),
    )


class Names:
    """Gives equal indices one name, and others another, even if they print alike as 1 and "1" do."""

    def __init__(self) -> None:
        self.names: dict[Hashable, str] = {}
        self.taken: set[str] = set()

    def of(self, owner: str, indices: Any) -> list[str]:
        if isinstance(indices, set | frozenset):
            raise TypeError(f"the indices of {owner} are a set, but must be in the order of its axes")
        try:
            return [self.names.get(index) or self.add(index) for index in indices]
        except TypeError as error:
            raise TypeError(f"the indices of {owner} must be a list of hashable names: {error}") from None

    def add(self, index: Hashable) -> str:
        name = str(index).encode(errors="replace").decode()
        if not name or name in self.taken:
            name = f"{name}#{len(self.names)}"
        while name in self.taken:
            name += "#"
        self.taken.add(name)
        return self.names.setdefault(index, name)


@dataclass(frozen=True)
class Described:
    """A network, in plain arrays and names."""

    arrays: list[NDArray[Any]]
    indices: list[list[str]]
    names: Names
    positions: list[Any]
    output: list[str] | None
    weights: list[tuple[int, str, list[float]]]
    power_of_ten: float
    """The factor that quimb keeps apart from its tensors."""

    @property
    def is_complex(self) -> bool:
        return any(array.dtype.kind == "c" for array in self.arrays)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the result."""
        if not self.output:
            return ()
        pairs = zip(self.indices, self.arrays, strict=True)
        sizes = {name: size for names, array in pairs for name, size in zip(names, array.shape, strict=True)}
        return tuple(sizes[name] for name in self.output)

    def native(self, *, as_complex: bool = False) -> _native.Network:
        is_complex = as_complex or self.is_complex
        tensors = [
            (entries(f"tensor {number}", array, is_complex), array.shape, names, place)
            for number, (array, names, place) in enumerate(
                zip(self.arrays, self.indices, self.positions, strict=True)
            )
        ]
        return _native.Network(tensors, is_complex, self.output, self.weights)


def describe(
    tensors: Tensors, positions: ArrayLike | None, output: Iterable[Hashable] | None, weights: Weights | None
) -> Described:
    pairs, power_of_ten = _pairs(tensors)
    arrays, names = [checked(f"tensor {number}", pair[0]) for number, pair in enumerate(pairs)], Names()
    places: list[Any] = [None] * len(arrays)
    if positions is not None:
        places = _convert.floats("positions", positions, len(arrays), 2).tolist()
    indices = [names.of(f"tensor {number}", pair[1]) for number, pair in enumerate(pairs)]
    open_indices = None if output is None else names.of("the output", output)
    return Described(arrays, indices, names, places, open_indices, _weights(weights, names), power_of_ten)


def checked(name: str, value: ArrayLike) -> NDArray[Any]:
    array = _convert.numeric(name, value, "biufc")
    # A broadcast array may be of any size, and must be refused before it is copied.
    if array.size > MOST_ENTRIES:
        raise ValueError(f"{name} has {array.size} entries, but may have at most {MOST_ENTRIES}")
    return array


def entries(name: str, array: NDArray[Any], is_complex: bool) -> NDArray[Any]:
    """In row-major order."""
    given = array.reshape(-1)
    found = np.require(given, np.complex128 if is_complex else np.float64, ["C", "A"])
    if not np.can_cast(given.dtype, found.dtype) and np.count_nonzero(found) < np.count_nonzero(given):
        raise ValueError(f"{name} has an entry that is too small for a float, and would count as 0")
    return found


def _pairs(tensors: Any) -> tuple[list[Sequence[Any]], float]:
    power_of_ten = 0.0
    if hasattr(tensors, "tensors"):
        power_of_ten = _convert.real("the network's exponent", getattr(tensors, "exponent", 0))
        tensors = tensors.tensors
    if not math.isfinite(power_of_ten):
        raise ValueError(f"the network's exponent is {power_of_ten}, which is not finite")
    if isinstance(tensors, str | os.PathLike):
        raise TypeError("tensors must be (array, indices) pairs: for a file, run `planartn contract FILE`")
    if hasattr(tensors, "inds"):
        tensors = [tensors]
    if not isinstance(tensors, Iterable):
        raise TypeError(
            f"tensors must be (array, indices) pairs or a TensorNetwork, not {type(tensors).__name__}"
        )
    pairs = [(tensor.data, tensor.inds) if hasattr(tensor, "inds") else tensor for tensor in tensors]
    for number, pair in enumerate(pairs):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TypeError(f"tensor {number} must be a pair of an array and its indices")
    return pairs, power_of_ten


def _weights(weights: Weights | None, names: Names) -> list[tuple[int, str, list[float]]]:
    if weights is None:
        return []
    if not isinstance(weights, Mapping) or not all(
        isinstance(key, tuple) and len(key) == 2 for key in weights
    ):
        raise TypeError("weights must be a dict from pairs of a tensor's number and an index to arrays")
    return [
        (
            _convert.whole("the tensor of a link weight", key[0]),
            names.of("the weights", key[1:])[0],
            _convert.floats(f"weights[{key!r}]", values, "values").tolist(),
        )
        for key, values in weights.items()
    ]
