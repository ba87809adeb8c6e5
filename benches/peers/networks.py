"""`planartn contract` beside quimb."""

import json
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import quimb.tensor as qtn
from numpy.typing import NDArray
from timing import Bench, race, table

BONDS = [*range(4, 40, 2), *range(40, 100, 4)]


@dataclass(frozen=True)
class Lattice:
    """A tensor at each site of a square grid, with its indices."""

    side: int
    tensors: dict[tuple[int, int], tuple[list[str], NDArray[np.float64]]]

    @staticmethod
    def build(side: int, tensor: Callable[[int], NDArray[np.float64]]) -> "Lattice":
        """`tensor` makes a site's array from its number of links."""
        tensors = {}
        for row, col in np.ndindex(side, side):
            links = [("v", row - 1, col), ("h", row, col), ("v", row, col), ("h", row, col - 1)]
            exist = [row > 0, col + 1 < side, row + 1 < side, col > 0]
            indices = [f"{kind}{r}_{c}" for (kind, r, c), exists in zip(links, exist, strict=True) if exists]
            tensors[row, col] = (indices, tensor(len(indices)))
        return Lattice(side, tensors)

    def save(self, path: Path, *, drawn: bool = True) -> Path:
        """Without its drawing, the tensors and the legs of each are shuffled too."""
        shuffler, records = random.Random(1), []
        for (row, col), (indices, array) in self.tensors.items():
            axes = list(range(array.ndim)) if drawn else shuffler.sample(range(array.ndim), array.ndim)
            turned = array.transpose(axes)
            record = {
                "indices": [indices[axis] for axis in axes],
                "shape": turned.shape,
                "data": turned.ravel().tolist(),
            }
            records.append({**record, "position": [col, row]} if drawn else record)
        path.write_text(json.dumps({"tensors": records if drawn else shuffler.sample(records, len(records))}))
        return path

    def quimb(self) -> Callable[[int], float]:
        """ln |value| at a bond limit, by `contract_boundary`. Building the network is left out."""
        network = qtn.TensorNetwork(
            qtn.Tensor(array, indices, tags=[f"I{row},{col}", f"X{row}", f"Y{col}"])
            for (row, col), (indices, array) in self.tensors.items()
        ).view_as(
            qtn.TensorNetwork2D,
            Lx=self.side,
            Ly=self.side,
            site_tag_id="I{},{}",
            x_tag_id="X{}",
            y_tag_id="Y{}",
        )

        def contract(chi: int) -> float:
            mantissa, exponent = network.contract_boundary(
                max_bond=chi, cutoff=0.0, equalize_norms=1.0, strip_exponent=True
            )
            return float(np.log(abs(mantissa)) + exponent * np.log(10))

        return contract


def ising(side: int, beta: float = 0.4406867935) -> Lattice:
    """Each site takes the square root of the bond matrix on each of its links."""
    root = np.array([[1, 1], [1, -1]]) * np.sqrt([np.cosh(beta), np.sinh(beta)])
    return Lattice.build(
        side, lambda links: np.einsum(*[part for leg in range(links) for part in (root, [9, leg])])
    )


def ln_abs(bench: Bench, path: Path, chi: int) -> float:
    return float(json.loads(bench.run(f"contract --json --chi {chi}", path).read_text())["ln_abs"])


def to_accuracy(
    title: str, methods: dict[str, Callable[[int], float]], exact: float, tolerance: float
) -> None:
    """Times each method at the smallest bond that reaches the tolerance."""
    bonds = {
        name: next(chi for chi in BONDS if abs(method(chi) - exact) <= tolerance)
        for name, method in methods.items()
    }
    results = race({name: partial(method, bonds[name]) for name, method in methods.items()})
    rows = [
        [name, str(bonds[name]), f"{abs(value - exact):.1e}", f"{1e3 * seconds:,.0f}"]
        for name, (seconds, value) in results.items()
    ]
    table([title, "χ", "error", "ms"], rows)
    print(f"- planartn is {results['quimb'][0] / results['planartn'][0]:.1f} times as fast as quimb\n")


def accuracy(bench: Bench) -> None:
    lattice = ising(32)
    ours = partial(ln_abs, bench, lattice.save(bench.folder / "ising.json"))
    to_accuracy("Ising, 32×32, to 1e-8", {"planartn": ours, "quimb": lattice.quimb()}, 940.8742077284, 1e-8)

    rng = np.random.default_rng(2014)
    lattice = Lattice.build(16, lambda links: rng.uniform(-0.5, 1, [4] * links))
    ours = partial(ln_abs, bench, lattice.save(bench.folder / "random.json"))
    to_accuracy(
        "random, 16×16, bond 4, to 2e-7", {"planartn": ours, "quimb": lattice.quimb()}, ours(128), 2e-7
    )


def planning(bench: Bench) -> None:
    lattice = ising(32)
    paths = {
        "drawn": lattice.save(bench.folder / "drawn.json"),
        "shuffled": lattice.save(bench.folder / "shuffled.json", drawn=False),
    }
    results = race({name: partial(ln_abs, bench, path, 16) for name, path in paths.items()})
    ratio = results["shuffled"][0] / results["drawn"][0]
    print(f"- Shuffled and without positions, the 32×32 lattice takes {ratio:.2f} times as long at χ = 16\n")
