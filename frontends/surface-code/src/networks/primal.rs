//! The network of Bravyi, Suchara and Vargo, and their Algorithm 2.
//!
//! ```text
//!     h ─ s ─ h ─ s ─ h
//!     │   │   │   │   │
//!     s ─ v ─ s ─ v ─ s
//!     │   │   │   │   │
//!     h ─ s ─ h ─ s ─ h
//! ```
//!
//! An s-node copies to its links whether its stabilizer is applied. An h- or v-node is the
//! probability of the error that its links leave on its qubit. The open index applies logical Z to
//! the last column, so one sweep gives two cosets, and a second with logical X applied gives the
//! other two. In a rotated code, the qubits pass the copies among themselves.

use ndarray::{Array2, ArrayD};
use planartn::{Direction, Entry, Grid, Options, Plan};
use planartn_decoding::Estimate;

use super::frame::{Frame, parameter};
use super::wiring::{CheckWires, Node, Wiring, indicator};
use crate::{Error, Pauli, PauliString, SurfaceCode};

pub(crate) struct PrimalNetwork {
    plan: Plan,
    logical_x: PauliString,
}

impl PrimalNetwork {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        let mut grid = Grid::new(usize::MAX, usize::MAX);
        for (&(row, col), node) in &Wiring::new(code, Direction::LeftToRight).nodes {
            let tensor = node.qubit.map_or_else(|| s_node(node), |qubit| qubit_node(code, node, qubit));
            grid.insert(row, col, tensor)?;
        }
        Ok(Self { plan: grid.plan(Direction::LeftToRight)?, logical_x: code.undeformed_logical(Pauli::X) })
    }

    /// Algorithm 2: the cosets of each shot's reference error, indexed by [`Pauli::bits`].
    pub(crate) fn estimate(&self, shots: &[Frame<'_>], chi: usize) -> Result<Vec<Estimate>, Error> {
        // Each shot is two networks, side by side: that of f, and that of f times logical X.
        let mut table = Array2::zeros((4 * self.logical_x.len(), 2 * shots.len()));
        for (qubit, &logical_x) in self.logical_x.iter().enumerate() {
            for column in 0..2 * shots.len() {
                let parameters = shots[column / 2].parameters(qubit, [Pauli::I, logical_x][column % 2]);
                (0..4).for_each(|bits| table[[4 * qubit + bits, column]] = parameters[bits]);
            }
        }
        // Truncation often leaves the unlikely pair of cosets negative, which does not spoil the other pair.
        let results =
            self.plan.contract_batch::<f64>(table.view(), &Options::new().chi(chi).keep_wrong_signs())?;
        let estimate = |pair: &[_]| match pair {
            [Ok(plain), Ok(flipped)] => Estimate::interleaved(&[plain, flipped]),
            _ => Estimate::failed(4),
        };
        Ok(results.chunks(2).map(estimate).collect())
    }
}

/// The paper's s-node: 1 if all its links carry the same bit, which says whether its stabilizer is applied.
fn s_node(node: &Node) -> ArrayD<Entry> {
    node.tensor(1, |checks, _| indicator(checks.iter().all(carry_one_bit)))
}

/// The paper's h-node or v-node: π₁(fₑ·gₑ), the probability of the reference error on `qubit` times the
/// stabilizers that its links apply. The two differ only in which sides their X and Z stabilizers are on.
fn qubit_node(code: &SurfaceCode, node: &Node, qubit: usize) -> ArrayD<Entry> {
    let is_on_logical_z = code.qubits[qubit].logicals.bits() & Pauli::Z.bits() != 0;
    node.tensor(if is_on_logical_z { 2 } else { 1 }, |checks, open| {
        // In a rotated code, a check may have two wires here, and the qubit passes its bit on.
        if !checks.iter().all(carry_one_bit) {
            return Entry::ZERO;
        }
        let applied =
            checks.iter().filter(|wires| wires.ones > 0).map(|wires| code.checks[wires.check].pauli());
        parameter(qubit, applied.fold([Pauli::I, Pauli::Z][open], |product, pauli| product * pauli).bits())
    })
}

fn carry_one_bit(wires: &CheckWires) -> bool {
    wires.ones == 0 || wires.ones == wires.count
}
