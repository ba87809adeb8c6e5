"""The two surface codes and their errors, written apart from the Rust code so that they can judge it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]


@dataclass(frozen=True)
class Errors:
    """The X and Z bits of each qubit, a row for each shot."""

    x: Bits
    z: Bits

    def head(self, shots: int) -> "Errors":
        return Errors(self.x[:shots], self.z[:shots])

    @staticmethod
    def parse(lines: list[str]) -> "Errors":
        letters = np.array([np.frombuffer(line.encode(), np.uint8) for line in lines])
        x, z = (np.isin(letters, list(names)).astype(np.uint8) for names in (b"XY", b"ZY"))
        return Errors(x, z)


class SurfaceCode:
    """Qubits and checks, each numbered row by row on a square grid."""

    def __init__(self, family: str, distance: int) -> None:
        self.side = 2 * distance - 1
        if family == "planar":
            cells = [(row, col) for row in range(self.side) for col in range(self.side)]
            self.qubits = [cell for cell in cells if sum(cell) % 2 == 0]
            self.sees_x = {(row, col): row % 2 == 0 for row, col in cells if (row + col) % 2 == 1}
            self.steps = [(-1, 0), (1, 0), (0, -1), (0, 1)]
        else:
            self.qubits = [(row, col) for row in range(0, self.side, 2) for col in range(0, self.side, 2)]
            # The faces alternate, and each type is missing from two edges.
            lines = range(-1, self.side + 1, 2)
            faces = {(row, col): (row + col) % 4 == 0 for row in lines for col in lines}
            self.sees_x = {cell: x for cell, x in faces.items() if 0 < cell[1 if x else 0] < self.side}
            self.steps = [(-1, -1), (-1, 1), (1, -1), (1, 1)]
        self.checks = list(self.sees_x)

    def sample(self, px: float, py: float, pz: float, shots: int, seed: int) -> Errors:
        draw = np.random.default_rng(seed).random((shots, len(self.qubits)), np.float32)
        z = (draw >= px) & (draw < px + py + pz)
        return Errors((draw < px + py).astype(np.uint8), z.astype(np.uint8))

    def syndromes(self, errors: Errors) -> Bits:
        def neighbours(bits: Bits) -> Bits:
            grid = np.zeros((len(bits), self.side + 4, self.side + 4), np.uint8)
            rows, cols = np.array(self.qubits).T + 2
            grid[:, rows, cols] = bits
            rows, cols = np.array(self.checks).T + 2
            around = [grid[:, rows + down, cols + right] for down, right in self.steps]
            return np.asarray(np.bitwise_xor.reduce(around))

        found = np.where(list(self.sees_x.values()), neighbours(errors.x), neighbours(errors.z))
        return np.ascontiguousarray(found)

    def observables(self, errors: Errors) -> Bits:
        """The parities of the X bits on the last column, and of the Z bits on row 0."""
        rows, cols = np.array(self.qubits).T
        parts = [errors.x[:, cols == self.side - 1], errors.z[:, rows == 0]]
        return np.stack([part.sum(axis=1) % 2 for part in parts], axis=1).astype(np.uint8)

    def failures(self, errors: Errors, recoveries: Errors) -> int:
        if not np.array_equal(self.syndromes(errors), self.syndromes(recoveries)):
            raise ValueError("a recovery has the wrong syndrome")
        return int((self.observables(errors) != self.observables(recoveries)).any(axis=1).sum())

    def error_model(self, px: float, py: float, pz: float) -> str:
        """The noise as Stim's independent errors, with Y decomposed for correlated matching."""
        # Independent X, Y and Z flips compose to the channel when their characters multiply to its.
        fx, fy, fz = 1 - 2 * (py + pz), 1 - 2 * (px + pz), 1 - 2 * (px + py)
        qx, qy, qz = ((1 - np.sqrt(a * b / c)) / 2 for a, b, c in [(fy, fz, fx), (fx, fz, fy), (fx, fy, fz)])
        number = {cell: index for index, cell in enumerate(self.checks)}
        lines = [f"detector D{len(self.checks) - 1}", "logical_observable L1"]
        for row, col in self.qubits:
            around = [(row + down, col + right) for down, right in self.steps]
            x, z = (
                " ".join(f"D{number[c]}" for c in around if self.sees_x.get(c) == is_x)
                for is_x in (True, False)
            )
            x, z = x + " L0" * (col == self.side - 1), z + " L1" * (row == 0)
            lines += [
                f"error({q}) {targets}" for q, targets in [(qx, x), (qz, z), (qy, f"{x} ^ {z}")] if q > 1e-12
            ]
        return "\n".join(lines)


def as_text(bits: Bits) -> bytes:
    """A line of 0 and 1 for each row."""
    return np.pad(bits + ord("0"), ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()
