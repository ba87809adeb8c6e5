//! The tensor networks and circuits whose values are coset probabilities.
//!
//! All sum over the errors that differ from a reference error f by something that fires
//! no check. So their structure is the same for every shot, and a shot only sets parameters. In
//! both networks, parameter `4q + P` is the probability of `f·P` on qubit `q`.

mod dual;
mod matchgates;
mod primal;
mod steering;
mod wiring;

use planartn::Entry;

pub(crate) use self::dual::DualNetwork;
pub(crate) use self::matchgates::MatchgateCircuits;
pub(crate) use self::primal::PrimalNetwork;
use crate::{Noise, Pauli, PauliString};

/// What a network needs to know of a shot.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    /// An error with the shot's syndrome.
    pub reference: &'a PauliString,
    pub noise: &'a Noise,
    /// Whether the noise can reach each coset of the reference.
    pub reachable: [bool; 4],
}

impl Frame<'_> {
    /// The four parameters of a qubit, if the reference were multiplied there by `shift`.
    #[inline]
    fn parameters(&self, qubit: usize, shift: Pauli) -> [f64; 4] {
        let (rates, base) = (&self.noise.rates()[qubit].0, (self.reference[qubit] * shift).bits());
        std::array::from_fn(|bits| rates[base ^ bits])
    }
}

fn parameter(qubit: usize, bits: usize) -> Entry {
    Entry::Parameter(4 * qubit + bits)
}

fn indicator(holds: bool) -> Entry {
    if holds { Entry::ONE } else { Entry::ZERO }
}
