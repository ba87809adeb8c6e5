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

use ndarray::Array2;
use planartn::{Direction, Grid, Options, Plan};
use planartn_decoding::Estimate;

use super::wiring::Wiring;
use super::{Frame, indicator, parameter};
use crate::{Error, Pauli, PauliString, SurfaceCode};

pub(crate) struct PrimalNetwork {
    plan: Plan,
    logical_x: PauliString,
}

impl PrimalNetwork {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        let mut grid = Grid::new(usize::MAX, usize::MAX);
        for (&(row, col), cell) in &Wiring::new(code, Direction::LeftToRight).cells {
            let logical_z =
                cell.qubit.map_or(0, |qubit| code.qubits[qubit].logicals.bits() & Pauli::Z.bits());
            let node = cell.tensor(if logical_z == 0 { 1 } else { 2 }, |tallies, open| {
                let agree = tallies.iter().all(|&(_, wires, set)| set % wires == 0);
                // The stabilizer of a check that sees X bits is made of Z.
                let flips =
                    tallies.iter().filter(|tally| tally.2 > 0).map(|tally| 2 >> code.checks[tally.0].bit);
                match cell.qubit {
                    Some(qubit) if agree => {
                        parameter(qubit, flips.fold(open * logical_z, |bits, flip| bits ^ flip))
                    }
                    _ => indicator(agree),
                }
            });
            grid.insert(row, col, node)?;
        }
        Ok(Self { plan: grid.plan(Direction::LeftToRight)?, logical_x: code.undeformed_logical(Pauli::X) })
    }

    /// The cosets of each shot's reference error, indexed by [`Pauli::bits`].
    pub(crate) fn estimate(&self, shots: &[Frame<'_>], chi: usize) -> Result<Vec<Estimate>, Error> {
        let mut table = Array2::zeros((4 * self.logical_x.len(), 2 * shots.len()));
        for (qubit, &logical_x) in self.logical_x.iter().enumerate() {
            for column in 0..2 * shots.len() {
                let parameters = shots[column / 2].parameters(qubit, [Pauli::I, logical_x][column % 2]);
                (0..4).for_each(|bits| table[[4 * qubit + bits, column]] = parameters[bits]);
            }
        }
        let results = self.plan.contract_batch::<f64>(table.view(), &Options::new().chi(chi))?;
        let estimate = |pair: &[_]| match pair {
            [Ok(plain), Ok(flipped)] => Estimate::interleaved(&[plain, flipped]),
            _ => Estimate::failed(4),
        };
        Ok(results.chunks(2).map(estimate).collect())
    }
}
