"""Tensor networks and Ising models."""

import math
import os
import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _native

LN_LEAST, LN_MOST = math.log(sys.float_info.min), math.log(sys.float_info.max)
# The engine's limit on a tensor.
MOST_ENTRIES = 2**30


class TensorNetwork(Protocol):
    """What is used of quimb's class."""

    @property
    def tensors(self) -> Sequence[Any]: ...


@dataclass(frozen=True, kw_only=True)
class Contraction:
    """The value of a network, which is `phase * exp(ln_abs)`, and what was given up to get it.

    >>> result = contract([([1e200, 1e200], "i"), ([-1e200, 0], "i")])
    >>> round(result.ln_abs / math.log(10)), result.phase, result.exact
    (400, -1.0, True)
    """

    ln_abs: float
    """It is -inf for zero."""
    phase: float | complex
    """It is complex if any tensor is."""
    exact: bool
    """Whether nothing was truncated."""
    largest_bond: int
    discarded_weight: float
    """The share of the squared norm that truncations dropped: a warning, and no bound on the error."""
    error_estimate: float | None
    """With a tolerance, the estimated relative error of the value."""

    @property
    def value(self) -> float | complex:
        """The value itself. Raises OverflowError if it is too large or too small for a float."""
        if math.isfinite(self.ln_abs) and not LN_LEAST <= self.ln_abs <= LN_MOST:
            raise OverflowError(
                f"the value is beyond the range of a float: use ln_abs, which is {self.ln_abs}"
            )
        return self.phase * math.exp(self.ln_abs)


def contract(
    tensors: Iterable[tuple[ArrayLike, Iterable[Hashable]]] | TensorNetwork,
    *,
    chi: int | None = None,
    cutoff: float = 0.0,
    tolerance: float | None = None,
    method: Literal["variational", "canonical"] = "variational",
    positions: ArrayLike | None = None,
) -> Contraction:
    """Sums over every index of a network. Each must occur at least twice.

    Args:
        tensors: Pairs of an array and the names of its axes, or a quimb `TensorNetwork`. A name is
            anything hashable, and a string stands for its letters, as in `einsum`.
        chi: The largest bond to keep. Without it the value is exact, or is refused as too large.
        cutoff: At each cut, drop the weakest states that hold at most this share of the squared norm.
        tolerance: Raise the bond, up to `chi`, until the estimated relative error is at most this.
        method: "canonical" is optimal at each cut, and several times as slow.
        positions: An (x, y) for each tensor, for the sweep to follow. They are seldom needed.

    >>> matrix = np.array([[1, 1], [1, 0]])
    >>> round(contract([(matrix, "ij"), (matrix, "jk"), (matrix, "ki")]).value, 9)
    4.0
    """
    pairs, ln_scale = _pairs(tensors)
    arrays = [_convert.numeric(f"tensor {number}", pair[0], "biufc") for number, pair in enumerate(pairs)]
    # A broadcast array may be of any size, and must be refused before it is copied.
    for number, array in enumerate(arrays):
        if array.size > MOST_ENTRIES:
            raise ValueError(f"tensor {number} has {array.size} entries, but may have at most {MOST_ENTRIES}")
    is_complex = any(array.dtype.kind == "c" for array in arrays)
    places: list[Any] = [None] * len(arrays)
    if positions is not None:
        places = _convert.floats("positions", positions, len(arrays), 2).tolist()
    names = _Names()
    described = [
        (_entries(number, array, is_complex), array.shape, names.of(number, pair[1]), place)
        for number, (array, pair, place) in enumerate(zip(arrays, pairs, places, strict=True))
    ]
    ln_abs, phase, exact, largest_bond, discarded_weight, error_estimate = _native.contract(
        described,
        is_complex,
        _convert.text("method", method),
        _convert.bond(chi),
        _convert.real("cutoff", cutoff),
        None if tolerance is None else _convert.real("tolerance", tolerance),
    )
    return Contraction(
        ln_abs=ln_abs + ln_scale,
        phase=complex(*phase) if is_complex else phase[0],
        exact=exact,
        largest_bond=largest_bond,
        discarded_weight=discarded_weight,
        error_estimate=error_estimate,
    )


def _pairs(tensors: Any) -> tuple[list[Sequence[Any]], float]:
    """Also gives the logarithm of the factor that quimb keeps apart from its tensors."""
    if hasattr(tensors, "tensors"):
        exponent = _convert.real("the network's exponent", getattr(tensors, "exponent", 0))
        return [(tensor.data, tensor.inds) for tensor in tensors.tensors], exponent * math.log(10)
    if isinstance(tensors, str | os.PathLike):
        raise TypeError("tensors must be (array, indices) pairs: for a file, run `planartn contract FILE`")
    if not isinstance(tensors, Iterable):
        raise TypeError(
            f"tensors must be (array, indices) pairs or a TensorNetwork, not {type(tensors).__name__}"
        )
    pairs = list(tensors)
    for number, pair in enumerate(pairs):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TypeError(f"tensor {number} must be a pair of an array and its indices")
    return pairs, 0.0


def _entries(tensor: int, array: NDArray[Any], is_complex: bool) -> NDArray[Any]:
    given = array.reshape(-1)
    entries = np.require(given, np.complex128 if is_complex else np.float64, ["C", "A"])
    if not np.can_cast(given.dtype, entries.dtype) and np.count_nonzero(entries) < np.count_nonzero(given):
        raise ValueError(f"tensor {tensor} has an entry that is too small for a float, and would count as 0")
    return entries


class _Names:
    """Gives equal indices one name, and others another, even if they print alike as 1 and "1" do."""

    def __init__(self) -> None:
        self.names: dict[Hashable, str] = {}
        self.taken: set[str] = set()

    def of(self, tensor: int, indices: Any) -> list[str]:
        if isinstance(indices, set | frozenset):
            raise TypeError(f"the indices of tensor {tensor} are a set, but must be in the order of its axes")
        try:
            return [self.names.get(index) or self.add(index) for index in indices]
        except TypeError as error:
            raise TypeError(
                f"the indices of tensor {tensor} must be a list of hashable names: {error}"
            ) from None

    def add(self, index: Hashable) -> str:
        name = str(index).encode(errors="replace").decode()
        if not name or name in self.taken:
            name = f"{name}#{len(self.names)}"
        while name in self.taken:
            name += "#"
        self.taken.add(name)
        return self.names.setdefault(index, name)


def ising_ln_z(
    edges: ArrayLike, couplings: ArrayLike, beta: float = 1.0, *, spins: int | None = None
) -> float:
    """ln Z of spins of ±1 with the energy -Σ J·sᵢ·sⱼ on a planar graph, exactly and in polynomial time.

    Args:
        edges: Pairs of spins, counted from 0.
        couplings: A J for each edge, or one for all.
        beta: The inverse temperature.
        spins: How many there are: by default, up to the last that an edge names.

    >>> round(math.exp(ising_ln_z([(0, 1), (1, 2), (2, 0)], -1.0, beta=0.0)), 9)
    8.0
    """
    pairs = _convert.numeric("edges", edges)
    pairs = _convert.numeric("edges", pairs, "iu") if pairs.size else np.zeros((0, 2), int)
    _convert.check_shape("edges", pairs, "edges", 2)
    if pairs.min(initial=0) < 0:
        raise ValueError(f"an edge names the spin {pairs.min()}, but spins are counted from 0")
    strengths = _convert.numeric("couplings", couplings)
    return _native.ising_ln_z(
        _convert.whole("spins", (int(pairs.max()) + 1 if pairs.size else 0) if spins is None else spins),
        pairs.astype(np.uintp),
        _convert.floats(
            "couplings", strengths if strengths.ndim else np.full(len(pairs), strengths), len(pairs)
        ),
        _convert.real("beta", beta),
    )
