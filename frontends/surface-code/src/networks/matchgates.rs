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
//! The other coset is the same sum between two odd states. So one more mode, below the last, *marks* the coset: it is
//! full where the rest are odd, and no qubit acts on it. One run then gives both, where the paper takes two.
//!
//! A flip ends the sum over one stabilizer and starts that over the next in its row. A rotated code
//! has no qubit between the two, so its flips have the weights 1 and 1.

use ndarray::Array2;
use planartn::{Entry, GaussianState, Matchgate};
use planartn_decoding::Estimate;

use super::frame::Frame;
use crate::{Error, Rates, SurfaceCode};

/// The rate of flips at which the two cosets are about equally likely. Below it, each qubit along a logical string
/// widens their gap by about ln(threshold/rate).
const THRESHOLD: f64 = 0.109;
/// If the gap is likely to be wider than this, in nats, one run cannot resolve both cosets, and each gets its own.
const WIDEST_SHARED_GAP: f64 = 24.0;

pub(crate) struct MatchgateCircuits {
    /// For the X bits, and for the Z bits.
    circuits: [Circuit; 2],
}

/// Parameters `2q` and `2q + 1` are the probabilities that qubit `q` agrees with the reference, and differs. The last two
/// are for the two cosets: 1 if it is wanted, and 0 if not.
struct Circuit {
    /// The state that the layers make.
    state: GaussianState<Entry>,
    closing: GaussianState<Entry>,
    /// The mode that marks the coset.
    marker: usize,
    /// The distance of the code, for this bit.
    length: usize,
}

impl MatchgateCircuits {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        Ok(Self { circuits: [Circuit::new(code, 0)?, Circuit::new(code, 1)?] })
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
        let Circuit { state, closing, marker, length } = &self.circuits[bit];
        // The runs that give one coset of a shot, and those that give both.
        let (mut single, mut double) = (Vec::new(), Vec::new());
        for (index, shot) in shots.iter().enumerate() {
            let is_reached =
                [0, 1].map(|coset| (0..4).any(|both| shot.reachable[both] && both >> bit & 1 == coset));
            let doubt = |rates: &Rates| rates.marginal(bit).into_iter().fold(1.0, f64::min);
            let total: f64 = shot.noise.rates().iter().map(doubt).sum();
            let rate = total / shot.reference.len() as f64;
            if total == 0.0 {
                // If no qubit's bit is random, a coset that can be reached at all has probability 1.
                sums[index] = is_reached.map(|is_reached| f64::from(is_reached).ln());
            } else if is_reached == [true; 2] && *length as f64 * (THRESHOLD / rate).ln() < WIDEST_SHARED_GAP
            {
                double.push((index, is_reached));
            } else {
                single.extend(
                    (0..2).filter(|&coset| is_reached[coset]).map(|coset| (index, [coset == 0, coset == 1])),
                );
            }
        }
        if !single.is_empty() {
            let values = state.overlap_batch(closing, parameters(shots, &single, bit).t())?;
            for (value, (index, is_wanted)) in values.into_iter().zip(single) {
                sums[index][usize::from(is_wanted[1])] = value?.ln_abs();
            }
        }
        if !double.is_empty() {
            let values = state.split_overlap_batch(closing, *marker, parameters(shots, &double, bit).t())?;
            for ([even, odd], (index, _)) in values.into_iter().zip(double) {
                sums[index] = [even?.ln_abs(), odd?.ln_abs()];
            }
        }
        Ok(sums)
    }
}

/// A row for each of the `chosen` shots, with the cosets that are wanted of it. So a circuit's parameters lie
/// together, as the engine reads them.
fn parameters(shots: &[Frame<'_>], chosen: &[(usize, [bool; 2])], bit: usize) -> Array2<f64> {
    let pairs = shots[0].reference.len() + 1;
    let mut table = Vec::with_capacity(chosen.len() * pairs);
    for &(index, is_wanted) in chosen {
        let Frame { reference, noise, .. } = shots[index];
        table.extend(noise.rates().iter().zip(reference.iter()).map(|(rates, reference)| {
            let (flipped, marginal) = (reference.bits() >> bit & 1, rates.marginal(bit));
            [marginal[flipped], marginal[1 - flipped]]
        }));
        table.push(is_wanted.map(f64::from));
    }
    Array2::from_shape_vec((chosen.len(), 2 * pairs), table.into_flattened()).expect("it was filled so")
}

impl Circuit {
    /// The gates for one bit, between two copies of the even state ψₑ.
    fn new(code: &SurfaceCode, bit: usize) -> Result<Self, Error> {
        // The layer of a cell, and its height in the layer.
        let place = |(row, col)| if bit == 0 { (col, row) } else { (row, col) };
        let mut qubits: Vec<_> =
            code.qubits.iter().enumerate().map(|(index, qubit)| (place(qubit.position), index)).collect();
        qubits.sort();
        let (modes, length) = place((code.distance().cols(), code.distance().rows()));
        // The stabilizer that is being summed over above each mode.
        let mut summed = vec![None; modes];
        let wanted = [0, 1].map(|coset| Entry::Parameter(2 * code.qubits.len() + coset));
        let mut gates = vec![Matchgate::Flip { mode: modes - 1, weights: wanted }];
        gates.extend((1..modes).map(|below| Matchgate::Flip { mode: below - 1, weights: [Entry::ONE; 2] }));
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
        let mut state = GaussianState::vacuum(modes + 1);
        state.apply(gates)?;
        Ok(Self { state, closing: GaussianState::even(modes + 1), marker: modes, length })
    }
}
