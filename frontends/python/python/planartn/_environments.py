"""The environments of a network's tensors, and what is read from them."""

import dataclasses
import operator
import secrets
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _native, _tensors
from planartn._networks import Contraction, TruncationWarning, checked_contraction


class Environments:
    """What `environments` gives. Item k is ∂ ln Z / ∂(tensor k), in its shape, with nothing conjugated.

    Only `environments` makes one: the constructor is private.

    >>> found = environments([([3, 1], "a"), ([[2, 1], [1, 2]], "ab"), ([1, 1], "b")])
    >>> found[0].tolist(), (12 * found.marginal("b")).round(9).tolist()
    ([0.25, 0.25], [7.0, 5.0])
    """

    def __init__(self, network: _tensors.Described, options: _tensors.Options, threads: int | None) -> None:
        # The arrays may be needed again, when the caller has changed its own.
        self._network = dataclasses.replace(network, arrays=[array.copy() for array in network.arrays])
        self._options, self._threads = options, threads
        native = network.native()
        self._native = _native.Environments(native, options, threads)
        self.contraction: Contraction = checked_contraction(
            self._native.contraction(), network, native, options
        )
        """The network's value, as `contract` gives it."""
        self.discrepancy: float = self._native.discrepancy()
        """Each layer gives the value again, between the states of the two sweeps. This is their largest
        relative distance from it, and a guide to the error of the environments."""
        if self.discrepancy > _native.LARGEST_DISCREPANCY:
            warnings.warn(
                f"the layers disagree on the value by {self.discrepancy:.2g} of it, so the environments are "
                "probably meaningless: raise chi, or give a tolerance",
                TruncationWarning,
                stacklevel=3,
            )

    @property
    def ln_abs(self) -> float:
        return self.contraction.ln_abs

    @property
    def phase(self) -> float | complex:
        return self.contraction.phase

    @property
    def error_estimate(self) -> float | None:
        """With a tolerance, the estimated relative error of the value, by the sweeps and the layers."""
        return self.contraction.error_estimate

    def __len__(self) -> int:
        return len(self._network.arrays)

    def __getitem__(self, tensor: int) -> NDArray[Any]:
        number = self._number(tensor)
        return self._native.tensor(number).reshape(self._network.arrays[number].shape)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return (self[tensor] for tensor in range(len(self)))

    def __repr__(self) -> str:
        return f"<Environments of {len(self)} tensors, with ln_abs={self.ln_abs}>"

    def marginal(self, index: Hashable) -> NDArray[Any]:
        """Z with the index fixed to each of its values, over Z."""
        if index not in self._network.names.names:
            raise ValueError(f"no tensor has the index {index!r}")
        return self._native.marginal(self._network.names.names[index])

    def expectation(self, replacements: Mapping[int, ArrayLike]) -> float | complex:
        """Z with some tensors replaced, over Z. Each is given by its place, with an array of its shape.

        One tensor costs only a dot product. Several cost a contraction of what lies between them.

        >>> found = environments([([3, 1], "a"), ([[2, 1], [1, 2]], "ab"), ([1, 1], "b")])
        >>> round(found.expectation({0: [3, -1], 2: [1, -1]}), 9)
        0.333333333
        """
        if not isinstance(replacements, Mapping):
            raise TypeError(
                f"replacements must be a dict from places to arrays, not {type(replacements).__name__}"
            )
        names = {tensor: f"the replacement of tensor {tensor}" for tensor in replacements}
        arrays = {tensor: _tensors.checked(names[tensor], array) for tensor, array in replacements.items()}
        is_complex = self._is_complex or any(array.dtype.kind == "c" for array in arrays.values())
        if is_complex and not self._is_complex and len(arrays) == 1:
            [(tensor, array)] = arrays.items()
            return self.expectation({tensor: array.real}) + 1j * self.expectation({tensor: array.imag})
        native = self._as_complex if is_complex and not self._is_complex else self._native
        real, imag = native.expectation(
            [
                (self._number(tensor), _tensors.entries(names[tensor], array, is_complex), array.shape)
                for tensor, array in arrays.items()
            ]
        )
        return complex(real, imag) if is_complex else real

    def sample(self, count: int, seed: int | None = None) -> dict[Hashable, NDArray[np.int64]]:
        """Independent settings of all the indices, each drawn in proportion to its term of Z.

        No entry may be negative.

        >>> samples = environments([([[0, 1], [1, 0]], "ab")], output=[]).sample(100, seed=1)
        >>> bool((samples["a"] != samples["b"]).all())
        True
        """
        seed = secrets.randbits(64) if seed is None else _convert.whole("seed", seed, most=2**64 - 1)
        drawn = self._native.sample(_convert.whole("count", count), seed)
        return {index: drawn[name] for index, name in self._network.names.names.items()}

    @cached_property
    def _is_complex(self) -> bool:
        return self._network.is_complex

    @cached_property
    def _as_complex(self) -> _native.Environments:
        """Complex replacements in a real network need complex boundary states."""
        return _native.Environments(self._network.native(as_complex=True), self._options, self._threads)

    def _number(self, tensor: int) -> int:
        try:
            number = operator.index(tensor)
        except TypeError:
            raise TypeError(
                f"a tensor is given by its place in the input, not as {type(tensor).__name__}"
            ) from None
        if not -len(self) <= number < len(self):
            raise IndexError(f"there is no tensor {number}: the network has {len(self)}")
        return number % len(self)


def environments(
    tensors: _tensors.Tensors,
    *,
    chi: int | None = None,
    cutoff: float = 0.0,
    tolerance: float | None = None,
    method: _tensors.Method = "variational",
    positions: ArrayLike | None = None,
    output: Iterable[Hashable] | None = None,
    weights: _tensors.Weights | None = None,
    threads: int | None = None,
) -> Environments:
    """The environment of every tensor, from two opposite sweeps, in three times the work of `contract`.

    The options are those of `contract`. A tolerance raises the bond until the value settles and all the
    layers agree on it. `output` may only be empty, to have lone indices summed. `threads` changes no bit.

    >>> environments([([1, 2], "i"), ([3, 0.5], "i")])[1].tolist()
    [0.25, 0.5]
    """
    network = _tensors.describe(tensors, positions, output, weights)
    return Environments(
        network, _tensors.options(method, chi, cutoff, tolerance), _convert.thread_count(threads)
    )
