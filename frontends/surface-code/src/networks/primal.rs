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
//! other two.

use ndarray::Array2;
use planartn::{Direction, Grid, Options, Plan};
use planartn_decoding::Estimate;

use super::{Frame, indicator, parameter, seen_bits, tensor};
use crate::{Error, Pauli, PauliString, SurfaceCode};

pub(crate) struct PrimalNetwork {
    plan: Plan,
    logical_x: PauliString,
}

impl PrimalNetwork {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        let mut grid = Grid::new(usize::MAX, usize::MAX);
        for check in &code.checks {
            let linked = check.qubits.map(|qubit| qubit.is_some());
            let links = linked.iter().filter(|&&linked| linked).count();
            let copy = tensor(linked, 1, |bits, _| indicator(bits.iter().sum::<usize>() % links == 0));
            grid.insert(check.position.0, check.position.1, copy)?;
        }
        for (index, qubit) in code.qubits.iter().enumerate() {
            let seen = seen_bits(code, qubit);
            let logical_z = qubit.logicals.bits() & Pauli::Z.bits();
            let node =
                tensor(seen.map(|bit| bit.is_some()), if logical_z == 0 { 1 } else { 2 }, |applied, open| {
                    // The stabilizer of a check that sees X bits is made of Z.
                    let flips = seen
                        .iter()
                        .zip(applied)
                        .filter_map(|(bit, applied)| bit.map(|bit| applied * (2 >> bit)));
                    parameter(index, flips.fold(open * logical_z, |bits, flip| bits ^ flip))
                });
            grid.insert(qubit.position.0, qubit.position.1, node)?;
        }
        Ok(Self { plan: grid.plan(Direction::LeftToRight)?, logical_x: code.logical(Pauli::X) })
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
        let results = self.plan.contract_batch::<f64>(table.view(), &Options::new().bond_limit(chi))?;
        let estimate = |pair: &[_]| match pair {
            [Ok(plain), Ok(flipped)] => Estimate::interleaved(&[plain, flipped]),
            _ => Estimate::failed(4),
        };
        Ok(results.chunks(2).map(estimate).collect())
    }
}
