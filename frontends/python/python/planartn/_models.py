"""The ways to give an error model, each turned into Stim's text."""

import os
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planartn import _convert


def text_of_model(model: object) -> str:
    if isinstance(model, os.PathLike):
        return _convert.read_text(model)
    if isinstance(model, str):
        # No model is one word with a slash or an ending, unless that is in a comment or in brackets.
        is_path = re.fullmatch(r"[^\s#(\[]*([/\\]|\.[A-Za-z])[^\s#(\[]*", model) or os.path.isfile(model)
        return _convert.read_text(model) if is_path else model
    if not hasattr(model, "num_errors"):
        kind = type(model).__name__
        raise TypeError(f"model must be a stim.DetectorErrorModel, its text or its path, not {kind}")
    return str(model)


def text_of_circuit(circuit: object) -> str:
    if not hasattr(circuit, "detector_error_model"):
        raise TypeError(f"circuit must be a stim.Circuit, not {type(circuit).__name__}")
    return str(circuit.detector_error_model(approximate_disjoint_errors=True))


def text_of_matrices(check_matrix: Any, error_probabilities: ArrayLike, faults_matrix: Any) -> str:
    """A line for each column. With no `faults_matrix`, each is an observable of its own."""
    checks, fired = _columns("check_matrix", check_matrix, "errors")
    count = len(fired)
    if faults_matrix is None:
        observables, flipped = count, [[column] for column in range(count)]
    else:
        observables, flipped = _columns("faults_matrix", faults_matrix, count)
    given = _convert.numeric("error_probabilities", error_probabilities)
    probabilities = _convert.floats(
        "error_probabilities", np.full(count, given) if given.ndim == 0 else given, count
    )
    if (stray := np.flatnonzero(~((probabilities >= 0) & (probabilities <= 1)))).size:
        raise ValueError(
            f"error_probabilities has {probabilities[stray[0]]} for column {stray[0]}, "
            "but must be from 0 to 1"
        )
    lines = [
        " ".join([f"error({probability!r})", *(f"D{row}" for row in rows), *(f"L{row}" for row in flips)])
        for probability, rows, flips in zip(probabilities.tolist(), fired, flipped, strict=True)
    ]
    lines += [f"detector D{checks - 1}"] * (checks > 0)
    lines += [f"logical_observable L{observables - 1}"] * (observables > 0)
    return "\n".join(lines)


def _columns(name: str, matrix: Any, width: int | str) -> tuple[int, list[list[int]]]:
    """How many rows a binary matrix has, and those in which each column holds a 1."""
    if not _convert.is_sparse(matrix):
        matrix = _convert.numeric(name, matrix)
    _convert.check_shape(name, matrix, "rows", width)
    if _convert.is_sparse(matrix):
        # The copy keeps the caller's matrix as it is.
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        rows, columns, values = entries.row, entries.col, _convert.numeric(name, entries.data)
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    ones: list[list[int]] = [[] for _ in range(matrix.shape[1])]
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        if value == 1:
            ones[column].append(row)
        elif value != 0:
            raise ValueError(f"{name} holds {value} in row {row}, column {column}, but must hold 0 or 1")
    return matrix.shape[0], ones
