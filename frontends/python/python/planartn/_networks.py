"""Tensor networks and Ising models."""

import math
import sys
import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _native, _tensors

LN_LEAST, LN_MOST = math.log(sys.float_info.min), math.log(sys.float_info.max)
# With entries of random sign, the relative error is about the root of the discarded weight.
# Past this weight, it is over a half.
SUSPECT_WEIGHT = 0.25
# A suspect value stands if it changes by no more than this share of itself at half the bond.
STEADY_CHANGE = 0.5


class TruncationWarning(RuntimeWarning):
    """A contraction discarded so much that its value is probably meaningless.

    >>> warnings.filterwarnings("error", category=TruncationWarning)
    """


@dataclass(frozen=True, kw_only=True)
class Contraction:
    """The value of a network, which is `phase * exp(ln_abs)`, and what was given up to get it.

    >>> result = contract([([1e200, 1e200], "i"), ([-1e200, 0], "i")])
    >>> round(result.ln_abs / math.log(10)), result.phase, result.exact
    (400, -1.0, True)
    """

    ln_abs: float
    """It is -inf for zero. With open legs it is that of the largest entry."""
    phase: float | complex
    """It is complex if any tensor is. With open legs it is 1, and `array` has the phases."""
    exact: bool
    """Whether nothing was truncated."""
    largest_bond: int
    discarded_weight: float
    """The share of the squared norm that truncations dropped: a warning, and no bound on the error."""
    error_estimate: float | None
    """With a tolerance, the estimated relative error of the value."""

    # The mantissa and the power of two of each entry. It is no field, so that the fields stay plain numbers.
    _parts: ClassVar[tuple[NDArray[Any], NDArray[np.int64]] | None] = None

    @property
    def array(self) -> NDArray[Any]:
        """The result over `exp(ln_abs)`, with an axis for each open index.

        >>> contract([([[1, 2], [3, -6]], "ij")], output="j").array.tolist()
        [1.0, -1.0]
        """
        if self._parts is None or self._parts[0].ndim == 0:
            return np.asarray(self.phase * math.isfinite(self.ln_abs))
        return _over_largest(*self._parts)[0]

    @property
    def value(self) -> Any:
        """The value itself: a number, or with open legs an array.

        Raises OverflowError if it is too large or too small for a float.
        """
        if math.isfinite(self.ln_abs) and not LN_LEAST <= self.ln_abs <= LN_MOST:
            raise OverflowError(
                f"the value is beyond the range of a float: use ln_abs, which is {self.ln_abs}"
            )
        if self._parts is None:
            return self.phase * math.exp(self.ln_abs)
        value = _shifted(*self._parts)
        return value if value.ndim else value.item()

    def __float__(self) -> float:
        value = complex(self)
        if value.imag:
            raise TypeError(f"the value {value} is not real: use complex(), or take the real part of .value")
        return value.real

    def __complex__(self) -> complex:
        if np.ndim(value := self.value):
            raise TypeError("a network with open legs has no single value: use .value or .array")
        return complex(value)


def contract(
    tensors: _tensors.Tensors,
    *,
    chi: int | None = None,
    cutoff: float = 0.0,
    tolerance: float | None = None,
    method: _tensors.Method = "variational",
    positions: ArrayLike | None = None,
    output: Iterable[Hashable] | None = None,
    weights: _tensors.Weights | None = None,
) -> Contraction:
    """Sums over the indices of a network. With no `output`, each must occur at least twice.

    Warns with `TruncationWarning` if so much was discarded that the value is probably meaningless.

    Args:
        tensors: Pairs of an array and the names of its axes, or quimb's tensors or `TensorNetwork`. A name is
            anything hashable, and a string stands for its letters, as in `einsum`.
        chi: The largest bond to keep. Without it the value is exact, or is refused as too large.
        cutoff: At each cut, drop the weakest states that hold at most this share of the squared norm.
        tolerance: Raise the bond, up to `chi`, until sweeps from both ends agree to this relative error.
        method: "canonical" is optimal at each cut, and several times as slow.
        positions: An (x, y) for each tensor, for the sweep to follow. They are seldom needed.
        output: The indices to leave open, as the axes of the result. All others are summed, even lone ones.
        weights: For a pair of a tensor's place and one of its indices, an estimate of what the network beyond
            contributes to each value of the index. They steer truncation, and change no exact value.

    >>> matrix = np.array([[1, 1], [1, 0]])
    >>> float(contract([(matrix, "ij"), (matrix, "jk"), (matrix, "ki")]))
    4.0
    """
    network = _tensors.describe(tensors, positions, output, weights)
    return contract_described(network, _tensors.options(method, chi, cutoff, tolerance))


def contract_described(network: _tensors.Described, options: _tensors.Options) -> Contraction:
    native = network.native()
    return checked_contraction(native.contract(options), network, native, options)


def checked_contraction(
    found: "_native._Contraction",
    network: _tensors.Described,
    native: _native.Network,
    options: _tensors.Options,
) -> Contraction:
    """Warns, at the user's call, if much was discarded and the value has not settled.

    Much discarded weight alone is no proof: the norm of a PEPS hardly depends on what its sweep drops.
    """
    result = read_contraction(found, network)
    if result.error_estimate is None and result.discarded_weight > SUSPECT_WEIGHT:
        try:
            coarse = read_contraction(
                native.contract((options[0], result.largest_bond // 2, options[2], None)), network
            )
            shift = min(coarse.ln_abs - result.ln_abs, 1.0)
            is_steady = np.abs(coarse.array * math.exp(shift) - result.array).max() <= STEADY_CHANGE
        except ValueError:
            is_steady = False
        if not is_steady:
            warnings.warn(
                f"truncation discarded a weight of {result.discarded_weight:.2g}, and the value is far off "
                "at half the bond, so it is probably meaningless: raise chi, or give a tolerance",
                TruncationWarning,
                stacklevel=4,
            )
    return result


def read_contraction(found: "_native._Contraction", network: _tensors.Described) -> Contraction:
    mantissas, exponents, exact, largest_bond, discarded_weight, error_estimate = found
    whole, rest = divmod(network.power_of_ten * math.log2(10), 1)
    parts = (mantissas * 2**rest).reshape(network.shape), (exponents + int(whole)).reshape(network.shape)
    array, ln_abs = _over_largest(*parts)
    phase = array.item() if array.ndim == 0 and math.isfinite(ln_abs) else array.dtype.type(1).item()
    result = Contraction(
        ln_abs=ln_abs,
        phase=phase,
        exact=exact,
        largest_bond=largest_bond,
        discarded_weight=discarded_weight,
        error_estimate=error_estimate,
    )
    object.__setattr__(result, "_parts", parts)
    return result


def _over_largest(mantissas: NDArray[Any], exponents: NDArray[np.int64]) -> tuple[NDArray[Any], float]:
    """The entries over the size of the largest, and the logarithm of that."""
    if not mantissas.any():
        return mantissas.copy(), -math.inf
    top = int(exponents[mantissas != 0].max())
    entries = _shifted(mantissas, exponents - top)
    largest = float(np.abs(entries).max())
    return np.asarray(entries / largest), math.log(largest) + top * math.log(2)


def _shifted(mantissas: NDArray[Any], exponents: NDArray[np.int64]) -> NDArray[Any]:
    """Each mantissa times a power of two, with no rounding."""
    powers = np.clip(exponents, -4000, 4000).astype(np.intc)
    with np.errstate(under="ignore"):
        real = np.ldexp(mantissas.real, powers)
        return np.asarray(
            real + 1j * np.ldexp(mantissas.imag, powers) if mantissas.dtype.kind == "c" else real
        )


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
