//! The matchgate circuits of Bravyi, Suchara and Vargo, and their Algorithm 1.
//!
//! When X and Z errors are independent, a coset's probability is a sum over X bits times a sum over
//! Z bits. For X bits, the circuit has a mode for each row of h-nodes, and runs along the rows:
//!
//! ```text
//!     ─ h ─┬─ h ─┬─ h ─        h: a diagonal gate
//!          v     v             v: a flip of the modes above and below
//!     ─ h ─┴─ h ─┴─ h ─
//! ```
//!
//! A full mode is a bit that differs from the reference error. Between two even states, the circuit
//! sums over the stabilizers. For Z bits, rows and columns change places.
//!
//! A flip ends the sum over one stabilizer and starts that over the next in its row. A rotated code
//! has no qubit between the two, so its flips have the weights 1 and 1.

use ndarray::ArrayView2;
use planartn::{Entry, GaussianState, Matchgate};
use planartn_decoding::Estimate;

use super::frame::Frame;
use crate::{Error, Pauli, PauliString, SurfaceCode};

pub(crate) struct MatchgateCircuits {
    /// For each bit: the state that its layers make, and the one to close it with. Parameters `2q`
    /// and `2q + 1` are the probabilities that qubit `q` agrees with the reference, and differs.
    states: [[GaussianState<Entry>; 2]; 2],
    logical: PauliString,
}

impl MatchgateCircuits {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        Ok(Self { states: [states(code, 0)?, states(code, 1)?], logical: code.undeformed_logical(Pauli::Y) })
    }

    /// Algorithm 1: the cosets of each shot's reference error, indexed by [`Pauli::bits`].
    pub(crate) fn estimate(&self, shots: &[Frame<'_>]) -> Result<Vec<Estimate>, Error> {
        let (x, z) = (self.sums(shots, 0)?, self.sums(shots, 1)?);
        Ok(x.iter()
            .zip(z)
            .map(|(x, z)| Estimate::from_ln_p(&[x[0] + z[0], x[1] + z[0], x[0] + z[1], x[1] + z[1]]))
            .collect())
    }

    /// For each shot, ln P of one bit's two cosets.
    fn sums(&self, shots: &[Frame<'_>], bit: usize) -> Result<Vec<[f64; 2]>, Error> {
        let mut sums = vec![[f64::NEG_INFINITY; 2]; shots.len()];
        // The shots and cosets that need a circuit.
        let mut needed = Vec::new();
        for (index, shot) in shots.iter().enumerate() {
            // If no qubit's bit is random, a coset that can be reached at all has probability 1.
            let is_certain = shot.noise.rates().iter().all(|rates| rates.marginal(bit).contains(&0.0));
            for coset in
                (0..2).filter(|coset| (0..4).any(|both| shot.reachable[both] && both >> bit & 1 == *coset))
            {
                if is_certain {
                    sums[index][coset] = 0.0;
                } else {
                    needed.push((index, coset));
                }
            }
        }
        // Each circuit's parameters lie together, as the engine reads them.
        let mut table = Vec::with_capacity(needed.len() * self.logical.len());
        for &(index, coset) in &needed {
            let Frame { reference, noise, .. } = shots[index];
            let qubits = noise.rates().iter().zip(reference.iter().zip(self.logical.iter()));
            table.extend(qubits.map(|(rates, (reference, logical))| {
                let flipped = (reference.bits() ^ (coset * logical.bits())) >> bit & 1;
                let marginal = rates.marginal(bit);
                [marginal[flipped], marginal[1 - flipped]]
            }));
        }
        let table = ArrayView2::from_shape((needed.len(), 2 * self.logical.len()), table.as_flattened())
            .expect("it was filled so");
        let [state, closing] = &self.states[bit];
        for (value, (index, coset)) in state.overlap_batch(closing, table.t())?.into_iter().zip(needed) {
            sums[index][coset] = value?.ln_abs();
        }
        Ok(sums)
    }
}

/// The gates for one bit, applied to the even state ψₑ, and ψₑ itself.
fn states(code: &SurfaceCode, bit: usize) -> Result<[GaussianState<Entry>; 2], Error> {
    // The layer of a cell, and its height in the layer.
    let place = |(row, col)| if bit == 0 { (col, row) } else { (row, col) };
    let mut qubits: Vec<_> =
        code.qubits.iter().enumerate().map(|(index, qubit)| (place(qubit.position), index)).collect();
    qubits.sort();
    let modes = if bit == 0 { code.distance().rows() } else { code.distance().cols() };
    // The stabilizer that is being summed over above each mode.
    let (mut summed, mut gates) = (vec![None; modes], Vec::new());
    for ((_, height), qubit) in qubits {
        // A qubit between two modes is a v-node, and one on a mode is an h-node.
        let (weights, is_between) = ([2 * qubit, 2 * qubit + 1].map(Entry::Parameter), height % 2 == 0);
        // Meeting a new stabilizer above a mode ends the sum over the old one: that is a flip.
        for &check in code.qubits[qubit].checks[1 - bit].iter().flatten() {
            let below = place(code.checks[check].position).1 / 2;
            if summed[below].replace(check).is_some_and(|old| old != check) {
                let weights = if is_between { weights } else { [Entry::ONE; 2] };
                gates.push(Matchgate::Flip { mode: below - 1, weights });
            }
        }
        if !is_between {
            gates.push(Matchgate::Diagonal { mode: height / 2, weights });
        }
    }
    let mut state = GaussianState::even(modes);
    state.apply(gates)?;
    Ok([state, GaussianState::even(modes)])
}
