"""numpy's `einsum`, by the engine."""

import operator
import re
import string
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from types import EllipsisType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from planartn import _tensors
from planartn._networks import contract_described

# The subscripts of one operand. A letter stands as its code, so that subscripts sort as numpy sorts them.
Term: TypeAlias = list[int | EllipsisType]


def einsum(
    subscripts: Any,
    *operands: Any,
    chi: int | None = None,
    cutoff: float = 0.0,
    tolerance: float | None = None,
    method: _tensors.Method = "variational",
    positions: Any = None,
) -> NDArray[Any]:
    """What `numpy.einsum` gives, in float64 or complex128, for networks that are too large for it.

    It takes both of numpy's forms, with ellipses and broadcasting, and any number of indices. The options
    are those of `contract`. A result beyond the range of a float raises OverflowError: `contract` gives it.

    >>> einsum("ij,jk", [[1, 2]], [[3], [4]]).tolist()
    [[11.0]]
    >>> einsum([[1, 2], [3, 4]], [0, 0], [0]).tolist()
    [1.0, 4.0]
    """
    is_text = isinstance(subscripts, str)
    given, terms, result = (
        _parse_text(subscripts, operands) if is_text else _parse_lists([subscripts, *operands])
    )
    arrays = [_tensors.checked(f"operand {number}", operand) for number, operand in enumerate(given)]

    def label(subscript: int) -> Hashable:
        return chr(subscript) if is_text else subscript

    def labels(term: Term, spare: int) -> list[Hashable]:
        """The axes that an ellipsis stands for are counted from the last, as broadcasting aligns them."""
        axes = [f"...{axis}" for axis in range(-spare, 0)]
        return [name for item in term for name in (axes if item is ... else [label(item)])]

    spares = [_spare_axes(number, *pair) for number, pair in enumerate(zip(terms, arrays, strict=True))]
    if result is None:
        counts = Counter(item for term in terms for item in term if item is not ...)
        result = [..., *sorted(item for item, count in counts.items() if count == 1)]
    elif ... not in result and any(spares):
        raise ValueError(
            "an operand has axes that only its ellipsis stands for, but the output has no ellipsis"
        )
    indices = [labels(*pair) for pair in zip(terms, spares, strict=True)]
    output, sizes = labels(result, max(spares)), _sizes(indices, arrays)
    for index, count in Counter(output).items():
        if index not in sizes or count > 1:
            cause = " twice" if index in sizes else ", but no operand has it"
            raise ValueError(f"the output has the subscript {index!r}{cause}")
    options = _tensors.options(method, chi, cutoff, tolerance)
    if 0 in sizes.values():
        return np.zeros([sizes[index] for index in output], np.result_type(np.float64, *arrays))
    # An axis that is broadcast is summed by itself, over its one value.
    tensors = [
        (
            array,
            [
                index if size == sizes[index] else "broadcast"
                for index, size in zip(names, array.shape, strict=True)
            ],
        )
        for array, names in zip(arrays, indices, strict=True)
    ]
    return np.asarray(contract_described(_tensors.describe(tensors, positions, output, None), options).value)


def _parse_text(text: str, operands: Sequence[Any]) -> tuple[Sequence[Any], list[Term], Term | None]:
    def term(part: str) -> Term:
        items = re.findall(r"\.\.\.|\S", part)
        # Letters past ASCII are those that opt_einsum and quimb go on to.
        if stray := [
            item for item in items if item != "..." and item.isascii() and item not in string.ascii_letters
        ]:
            raise ValueError(f"the subscripts {part!r} have {stray[0]!r}, but must be letters or an ellipsis")
        return _one_ellipsis([... if item == "..." else ord(item) for item in items])

    inputs, arrow, result = text.partition("->")
    terms = [term(part) for part in inputs.split(",")]
    if len(terms) != len(operands):
        raise ValueError(f"the subscripts are for {len(terms)} operands, but {len(operands)} were given")
    return operands, terms, term(result) if arrow else None


def _parse_lists(arguments: list[Any]) -> tuple[Sequence[Any], list[Term], Term | None]:
    def term(items: Iterable[Any]) -> Term:
        try:
            return _one_ellipsis([... if item is ... else operator.index(item) for item in items])
        except TypeError:
            raise TypeError(
                f"subscripts must be a list of whole numbers and Ellipsis, not {items!r}"
            ) from None

    if len(arguments) < 2:
        raise ValueError("give the subscripts as a string, or a list of them after each operand")
    result = term(arguments.pop()) if len(arguments) % 2 else None
    return arguments[::2], [term(items) for items in arguments[1::2]], result


def _one_ellipsis(term: Term) -> Term:
    if term.count(...) > 1:
        raise ValueError("the subscripts of an operand, or of the output, may have only one ellipsis")
    return term


def _spare_axes(number: int, term: Term, array: NDArray[Any]) -> int:
    """How many axes the operand's ellipsis stands for."""
    spare = array.ndim - len(term) + term.count(...)
    if spare < 0 or (spare and ... not in term):
        raise ValueError(f"operand {number} has {array.ndim} axes, but {array.ndim - spare} subscripts")
    return spare


def _sizes(indices: list[list[Hashable]], arrays: list[NDArray[Any]]) -> dict[Hashable, int]:
    """The size of each index. An axis of size 1 is broadcast to that of another operand."""
    sizes: dict[Hashable, int] = {}
    for number, (names, array) in enumerate(zip(indices, arrays, strict=True)):
        own: dict[Hashable, int] = {}
        for index, size in zip(names, array.shape, strict=True):
            known = sizes.get(index, 1)
            if own.setdefault(index, size) != size or (1 not in (known, size) and known != size):
                other = known if own[index] == size else own[index]
                raise ValueError(
                    f"the subscript {index!r} has size {size} in operand {number}, but also size {other}"
                )
            sizes[index] = size if known == 1 else known
    return sizes
