"""Turns what users pass into what the native half takes, or names what is wrong with it."""

import json
import numbers
import os
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
FilePath: TypeAlias = str | os.PathLike[str]

# The command's limit too.
MOST_THREADS = 1024
# A sparse array of shots is made dense in blocks of about so many entries.
DENSE_BLOCK_ENTRIES = 2**22


def whole(name: str, value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    """A float will do if it is whole, as 1e6 is."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    number: Any = value
    if not least <= number <= most or number != int(number):
        raise ValueError(f"{name} is {value}, but must be a whole number from {least} to {most}")
    return int(number)


def bond(chi: object) -> int | None:
    return None if chi is None else whole("chi", chi, 1)


def thread_count(threads: object) -> int | None:
    return None if threads is None else whole("threads", threads, 1, MOST_THREADS)


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return value


def read_text(path: FilePath) -> str:
    """A file of UTF-8 or UTF-16, with or without a byte-order mark."""
    data = Path(path).read_bytes()
    try:
        # Its rule holds for any text that begins in ASCII.
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        raise ValueError(f"{os.fspath(path)} is not UTF-8 or UTF-16 text: save it as UTF-8") from None


def is_sparse(value: object) -> bool:
    """Whether it is one of scipy's sparse arrays or matrices, which need not be installed to ask."""
    return hasattr(value, "toarray") and hasattr(value, "tocsr")


def numeric(name: str, value: Any, kinds: str = "biuf") -> NDArray[Any]:
    """An array whose dtype is of one of `kinds`."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries, which stand for no number")
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers" if "f" in kinds else "integers"
        raise TypeError(f"{name} must hold {wanted}, not {array.dtype}")
    return array


def check_shape(name: str, array: NDArray[Any], *shape: int | str) -> None:
    """A name in `shape` stands for any size."""
    sizes = zip(array.shape, shape, strict=False)
    if array.ndim != len(shape) or any(isinstance(wanted, int) and size != wanted for size, wanted in sizes):
        wanted = ", ".join(map(str, shape)) + "," * (len(shape) == 1)
        raise ValueError(f"{name} has the shape {array.shape}, but must have ({wanted})")


def floats(name: str, value: ArrayLike, *shape: int | str) -> Floats:
    array = numeric(name, value)
    check_shape(name, array, *shape)
    return np.require(array, np.float64, ["C", "A"])


def packed(name: str, value: ArrayLike, rows: int | str, width: int, *, is_packed: bool = False) -> Bytes:
    """Rows of `width` bits, in bytes with the least significant bit first."""
    if is_sparse(value) and not is_packed:
        return _packed_sparse(name, value, rows, width)
    array = numeric(name, value)
    if is_packed:
        if array.dtype != np.uint8:
            raise TypeError(f"bit-packed {name} must be uint8, not {array.dtype}")
        check_shape(f"bit-packed {name}", array, rows, (width + 7) // 8)
        if width % 8 and (spare := np.flatnonzero(array[:, -1] >> width % 8)).size:
            raise ValueError(f"row {spare[0]} of {name} has a bit set past its {width} bits")
        return np.ascontiguousarray(array)
    check_shape(name, array, rows, width)
    return _packed_dense(name, array, first_row=0)


def _packed_sparse(name: str, matrix: Any, rows: int | str, width: int) -> Bytes:
    check_shape(name, matrix, rows, width)
    matrix, step = matrix.tocsr(), DENSE_BLOCK_ENTRIES // max(width, 1) + 1
    result = np.zeros((matrix.shape[0], (width + 7) // 8), np.uint8)
    for first in range(0, len(result), step):
        result[first : first + step] = _packed_dense(name, numeric(name, matrix[first : first + step]), first)
    return result


def _packed_dense(name: str, array: NDArray[Any], first_row: int) -> Bytes:
    width = array.shape[1]
    if array.dtype.kind == "f" or array.min(initial=0) < 0 or array.max(initial=0) > 1:
        if (stray := np.argwhere((array != 0) & (array != 1))).size:
            row, column = stray[0]
            place = f"row {first_row + row}, column {column}"
            raise ValueError(f"{name} holds {array[row, column]} in {place}, but must hold 0 or 1")
        array = array.astype(np.uint8)
    if array.strides[0] >= array.strides[1]:
        return np.ascontiguousarray(np.packbits(array, axis=1, bitorder="little"))
    # packbits would cross a column-major array against its grain, several times as slowly.
    result = np.zeros((len(array), (width + 7) // 8), np.uint8, order="F")
    for bit in range(8):
        columns = array[:, bit::8].astype(np.uint8, copy=False)
        result[:, : columns.shape[1]] |= columns * np.uint8(1 << bit)
    return np.ascontiguousarray(result)


def unpacked(rows: Bytes, width: int) -> Bytes:
    return np.unpackbits(rows, axis=1, count=width, bitorder="little")
