"""The Python package on networks: cold glasses, environments, PEPS norms beside quimb, and cylinders."""

import random
import warnings
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import planartn
import quimb.tensor as qtn
from numpy.typing import NDArray
from timing import Bench, race, table

Tensors = list[tuple[NDArray[np.float64], list[Hashable]]]
SIGN = np.array([1.0, -1.0])
BONDS = [4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 56, 64]
SITES = list(np.ndindex(8, 8))


class Glass:
    """Normal couplings and fields of 0.3 on a square lattice, each times β."""

    def __init__(self, side: int, beta: float, seed: int) -> None:
        rng, self.side = np.random.default_rng(seed), side
        self.across, self.down = (
            beta * rng.normal(size=(side, side - 1)),
            beta * rng.normal(size=(side - 1, side)),
        )
        self.fields = 0.3 * beta * rng.normal(size=(side, side))

    def tensors(self) -> Tensors:
        found: Tensors = [(np.exp(field * SIGN), [site]) for site, field in np.ndenumerate(self.fields)]
        for couplings, (rows, cols) in [(self.across, (0, 1)), (self.down, (1, 0))]:
            for (row, col), coupling in np.ndenumerate(couplings):
                found.append(
                    (np.exp(coupling * np.outer(SIGN, SIGN)), [(row, col), (row + rows, col + cols)])
                )
        return found

    def ln_z(self) -> float:
        """By a transfer matrix in logarithms, which puts each spin in the place of the one above it."""
        sums = np.full(2**self.side, -self.side * np.log(2))
        for row, col in np.ndindex(self.side, self.side):
            old, up = sums.reshape(2**col, 2, -1), self.down[row - 1, col] if row else 0.0
            new = np.logaddexp(old + up, old[:, ::-1] - up) + self.fields[row, col] * SIGN[:, None]
            if col:
                new = (
                    new.reshape(-1, 2, 2, new.shape[-1])
                    + self.across[row, col - 1] * np.outer(SIGN, SIGN)[..., None]
                )
            sums = new.ravel()
        return float(np.logaddexp.reduce(sums))


def glasses(_: Bench) -> None:
    rows = []
    cases = [(12, 200, None), (12, 50, 32), (16, 20, None)]
    for side, count, chi, beta in [
        *((*case, beta) for case in cases for beta in [3, 10, 20, 30]),
        (20, 3, 64, 1),
        (20, 3, 64, 3),
    ]:
        errors, exact = [], 0
        for glass in (Glass(side, beta, 1000 + seed) for seed in range(count)):
            try:
                result = planartn.contract(glass.tensors(), tolerance=1e-6, chi=chi)
            except ValueError:
                continue
            errors.append(abs(result.ln_abs - glass.ln_z()))
            exact += result.exact
        rows.append(
            [
                *map(str, [side, beta, chi or "", count, count - len(errors), exact]),
                f"{max(errors, default=0):.0e}",
            ]
        )
    table(["side", "β", "`chi`", "glasses", "refused", "exact", "largest error"], rows)


def environments(_: Bench) -> None:
    cases: dict[str, tuple[Any, int | None]] = {
        "glass, 32×32, χ = 32": (Glass(32, 1, 1).tensors(), 32),
        "PEPS norm, 8×8, bond 3, χ = 64": (qtn.PEPS.rand(8, 8, 3, seed=3).make_norm(), 64),
        "glass, 16×16, exact": (Glass(16, 1, 1).tensors(), None),
    }
    rows = []
    for name, (network, chi) in cases.items():
        rivals: dict[str, Callable[[], Any]] = {"value": partial(planartn.contract, network, chi=chi)}
        rivals |= {
            str(threads): partial(planartn.environments, network, chi=chi, threads=threads)
            for threads in [1, 2]
        }
        (value, _value), (one, alone), (two, shared) = race(rivals).values()
        is_same = all(map(np.array_equal, alone, shared))
        rows.append(
            [
                name,
                f"{1e3 * value:,.0f}",
                f"{one / value:.1f}",
                f"{one / two:.2f}",
                "yes" if is_same else "no",
            ]
        )
    table(
        ["network", "ms for the value", "environments, over that", "gain of two threads", "same bits"], rows
    )


def our_magnetisations(norm: Any, chi: int) -> NDArray[np.float64]:
    found = planartn.environments(norm, chi=chi, threads=1)
    return np.array([found.marginal(f"k{row},{col}") @ SIGN for row, col in SITES])


def their_magnetisations(peps: Any, chi: int) -> NDArray[np.float64]:
    terms = dict.fromkeys(SITES, np.diag(SIGN))
    found = peps.compute_local_expectation(terms, max_bond=chi, cutoff=0.0, normalized=True, return_all=True)
    return np.array([float(found[site]) for site in SITES])


def our_norm(norm: Any, chi: int) -> float:
    return planartn.contract(norm, chi=chi).ln_abs


def their_norm(norm: Any, chi: int) -> float:
    return float(np.log(norm.contract_boundary(max_bond=chi, cutoff=0.0, layer_tags=["KET", "BRA"])))


def at_equal_accuracy(
    ours: Callable[[int], Any], theirs: Callable[[int], Any], chi: int, finest: int
) -> list[str]:
    """quimb runs at `chi`. We run at the least bond from which on we are as near to our value at `finest`."""
    reference = ours(finest)

    def error(result: Any) -> float:
        return float(np.sqrt(np.mean((result - reference) ** 2)))

    wanted = error(theirs(chi))
    too_coarse = next((bond for bond in reversed(BONDS) if error(ours(bond)) > wanted), 0)
    bond = min((bond for bond in BONDS if bond > too_coarse), default=finest)
    (slow, _), (fast, found) = race({"quimb": partial(theirs, chi), "planartn": partial(ours, bond)}).values()
    cells = [f"{wanted:.0e}", f"{1e3 * slow:,.0f}", str(bond), f"{error(found):.0e}", f"{1e3 * fast:,.0f}"]
    return [*cells, f"{slow / fast:.1f}"]


def peps(bench: Bench) -> None:
    rows = []
    for bond in [3, 4]:
        state = qtn.PEPS.rand(8, 8, bond, seed=3)
        norm = state.make_norm()
        works: dict[str, tuple[Callable[[int], Any], Callable[[int], Any]]] = {
            "norm": (partial(our_norm, norm), partial(their_norm, norm)),
            "magnetisations": (partial(our_magnetisations, norm), partial(their_magnetisations, state)),
        }
        for name, (ours, theirs) in works.items():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", planartn.TruncationWarning)
                rows.append([f"{name}, bond {bond}", *at_equal_accuracy(ours, theirs, 32, 128)])
            bench.progress(rows[-1])
    table(
        ["8×8 PEPS", "quimb's error at χ = 32", "its ms", "our χ", "our error", "our ms", "times as fast"],
        rows,
    )


def cylinders(_: Bench) -> None:
    rows = []
    for ring in [4, 6, 8, 10]:
        tensors = list(qtn.TN2D_classical_ising_partition_function(ring, 100, 0.44, cyclic=(True, False)))
        random.Random(1).shuffle(tensors)
        seconds, result = race({"exact": partial(planartn.contract, tensors)})["exact"]
        rows.append([str(ring), str(result.largest_bond), f"{1e3 * seconds:.0f}"])
    table(["ring", "bond", "ms, exactly, at length 100"], rows)


SECTIONS: dict[str, Callable[[Bench], None]] = {
    "glasses": glasses,
    "environments": environments,
    "peps": peps,
    "cylinders": cylinders,
}
