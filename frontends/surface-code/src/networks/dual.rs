//! The dual network, whose links carry the bits of the error, weighted by belief propagation.
//!
//! ```text
//!     ⊕ ───── ⊕ ───── ⊕ ─ L
//!     │       │       │   │
//!     h ─ Z ─ h ─ Z ─ h ─ ⊕
//!     │   │   │   │   │   │
//!     X ─ v ─ X ─ v ─ X   │
//!     │   │   │   │   │   │
//!     h ─ Z ─ h ─ Z ─ h ─ ⊕
//! ```
//!
//! A qubit copies its X bit to its Z-checks and its Z bit to its X-checks, times their prior. A
//! check, and each ⊕, demands even parity. The ⊕ sum the Z bits along logical X and the X bits
//! along logical Z, and L hands both to the open index. One sweep toward L, from the left or from
//! the bottom, thus gives all four cosets.

use std::cell::RefCell;

use ndarray::{Array2, s};
use planartn::{Direction, Entry, Grid, Plan, Side};
use planartn_decoding::{BeliefGraph, Estimate, GROUP, Link, Precision, Rung, Table};

use super::{Frame, indicator, parameter, seen_bits, tensor};
use crate::code::Position;
use crate::{Error, Pauli, SurfaceCode};

pub(crate) struct DualNetwork {
    /// Two sweeps at right angles.
    plans: [Plan; 2],
    beliefs: BeliefGraph,
    qubits: usize,
}

impl DualNetwork {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        let mut beliefs = BeliefGraph::new(4 * code.qubits.len());
        let links = belief_links(code, &mut beliefs);
        let grid = grid(code, &links)?;
        let plans = [grid.plan(Direction::LeftToRight)?, grid.plan(Direction::BottomToTop)?];
        Ok(Self { plans, beliefs, qubits: code.qubits.len() })
    }

    /// The cosets of each shot's reference error, indexed by [`Pauli::bits`], from sweeps in one or
    /// two `DIRECTIONS`. There are at most [`GROUP`] shots.
    pub(crate) fn estimate<const DIRECTIONS: usize>(
        &self,
        shots: &[Frame<'_>],
        rung: &Rung,
    ) -> Result<Vec<[Estimate; DIRECTIONS]>, Error> {
        thread_local! {
            /// A table is too large to get from the allocator cheaply each time.
            static SPARE: RefCell<Vec<Table>> = RefCell::default();
        }
        let mut table = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        table.resize(self.beliefs.rows());
        for qubit in 0..self.qubits {
            for column in 0..GROUP {
                let parameters = shots[column.min(shots.len() - 1)].parameters(qubit, Pauli::I);
                (0..4).for_each(|bits| table.row_mut(4 * qubit + bits)[column] = parameters[bits] as f32);
            }
        }
        self.beliefs.propagate(&mut table, rung.belief_passes());

        let wide = (rung.precision() == Precision::Double).then(|| self.widen(&table, shots));
        let sweep = |plan: &Plan| match &wide {
            Some(wide) => plan.contract_batch(wide.view(), &rung.options()),
            None => plan.contract_batch(table.view().slice_move(s![.., ..shots.len()]), &rung.options()),
        };
        let results = self.plans[..DIRECTIONS].iter().map(sweep).collect::<Result<Vec<_>, _>>()?;
        SPARE.with_borrow_mut(|spare| spare.push(table));
        let estimate = |result: &Result<_, _>| {
            result.as_ref().map_or(Estimate::failed(4), |part| Estimate::interleaved(&[part]))
        };
        Ok((0..shots.len())
            .map(|shot| std::array::from_fn(|direction| estimate(&results[direction][shot])))
            .collect())
    }

    /// The table in double precision, with priors that never were rounded.
    fn widen(&self, table: &Table, shots: &[Frame<'_>]) -> Array2<f64> {
        let mut wide = table.view().slice(s![.., ..shots.len()]).mapv(f64::from);
        for qubit in 0..self.qubits {
            for (column, shot) in shots.iter().enumerate() {
                let parameters = shot.parameters(qubit, Pauli::I);
                (0..4).for_each(|bits| wide[[4 * qubit + bits, column]] = parameters[bits]);
            }
        }
        wide
    }
}

/// Builds the graph of beliefs, and gives each qubit's link on each side.
fn belief_links(code: &SurfaceCode, beliefs: &mut BeliefGraph) -> Vec<[Option<Link>; 4]> {
    let seen: Vec<_> = code.qubits.iter().map(|qubit| seen_bits(code, qubit)).collect();
    let links: Vec<_> = seen.iter().map(|seen| seen.map(|bit| bit.map(|_| beliefs.link()))).collect();

    // A check comes after the row of qubits below it, so that it hears from all four.
    let qubits = code.qubits.iter().enumerate().map(|(index, qubit)| ((qubit.position.0, 0), Ok(index)));
    let checks = code.checks.iter().map(|check| ((check.position.0 + 1, 1), Err(check)));
    let mut nodes: Vec<_> = qubits.chain(checks).collect();
    nodes.sort_by_key(|node| node.0);
    for (_, node) in nodes {
        match node {
            Ok(qubit) => {
                let carrying = |bit| {
                    (0..4)
                        .filter(|&side| seen[qubit][side] == Some(bit))
                        .filter_map(|side| links[qubit][side])
                        .collect()
                };
                let [x, z]: [Vec<Link>; 2] = [0, 1].map(carrying);
                beliefs.add_pair(4 * qubit, [&x, &z]);
            }
            Err(check) => beliefs
                .add_check(&check_links(&check.qubits, &links).into_iter().flatten().collect::<Vec<_>>()),
        }
    }
    links
}

/// A check's link on each side.
fn check_links(qubits: &[Option<usize>; 4], links: &[[Option<Link>; 4]]) -> [Option<Link>; 4] {
    std::array::from_fn(|side| links[qubits[side]?][(side + 2) % 4])
}

/// The code's grid, moved down a row to make room for the sum along logical X.
fn grid(code: &SurfaceCode, links: &[[Option<Link>; 4]]) -> Result<Grid<Entry>, planartn::Error> {
    let mut grid = Grid::new(usize::MAX, usize::MAX);
    let parity = |linked| tensor(linked, 1, |bits, _| indicator(bits.iter().sum::<usize>() % 2 == 0));
    let mut place = |(row, col): Position, tensor, weights: [Option<[Entry; 2]>; 4]| {
        grid.insert(row, col, tensor)?;
        Side::ALL.into_iter().zip(weights).try_for_each(|(side, weights)| {
            weights.map_or(Ok(()), |weights| grid.weigh(row, col, side, &weights))
        })
    };
    for check in &code.checks {
        let links = check_links(&check.qubits, links);
        let position = (check.position.0 + 1, check.position.1);
        place(
            position,
            parity(links.map(|link| link.is_some())),
            links.map(|link| link.map(Link::toward_check)),
        )?;
    }

    let (bottom, edge) = code.qubits.last().map_or((1, 1), |last| (last.position.0 + 1, last.position.1 + 1));
    for (index, qubit) in code.qubits.iter().enumerate() {
        let (row, col) = (qubit.position.0 + 1, qubit.position.1);
        let mut seen = seen_bits(code, qubit);
        if qubit.coset(Pauli::Z) != Pauli::I {
            seen[Side::Up as usize] = Some(1);
            place((0, col), parity([false, true, true, col > 0]), [None; 4])?;
        }
        if qubit.coset(Pauli::X) != Pauli::I {
            seen[Side::Right as usize] = Some(0);
            place((row, edge), parity([true, false, row < bottom, true]), [None; 4])?;
        }
        let node = tensor(seen.map(|bit| bit.is_some()), 1, |values, _| {
            let fits = |error: &usize| {
                seen.iter().zip(values).all(|(bit, value)| bit.is_none_or(|bit| error >> bit & 1 == value))
            };
            (0..4).find(fits).map_or(Entry::ZERO, |error| parameter(index, error))
        });
        place((row, col), node, links[index].map(|link| link.map(Link::toward_source)))?;
    }
    place(
        (0, edge),
        tensor([false, false, true, true], 4, |[_, _, x, z], coset| indicator(coset == x + 2 * z)),
        [None; 4],
    )?;
    Ok(grid)
}
