//! The tensor networks and circuits whose values are coset probabilities.
//!
//! All sum over the errors that differ from a reference error f by something that fires
//! no check. So their structure is the same for every shot, and a shot only sets parameters. In
//! both networks, parameter `4q + P` is the probability of `f·P` on qubit `q`.

mod dual;
mod matchgates;
mod primal;

use ndarray::ArrayD;
use planartn::{Entry, Side};

pub(crate) use self::dual::DualNetwork;
pub(crate) use self::matchgates::MatchgateCircuits;
pub(crate) use self::primal::PrimalNetwork;
use crate::code::{Qubit, beside};
use crate::{Noise, Pauli, PauliString, SurfaceCode};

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
        let (rates, base) = (&self.noise.0[qubit].0, (self.reference[qubit] * shift).bits());
        std::array::from_fn(|bits| rates[base ^ bits])
    }
}

fn parameter(qubit: usize, bits: usize) -> Entry {
    Entry::Parameter(4 * qubit + bits)
}

/// For each side of a qubit, which of its bits the check there sees.
fn seen_bits(code: &SurfaceCode, qubit: &Qubit) -> [Option<usize>; 4] {
    let checks = || qubit.checks.as_flattened().iter().flatten().map(|&check| &code.checks[check]);
    Side::ALL.map(|side| {
        checks().find(|check| check.position == beside(qubit.position, side)).map(|check| check.bit)
    })
}

/// A tensor with a bit on each side that is linked, and an open index unless `open` is 1.
fn tensor(linked: [bool; 4], open: usize, entry: impl Fn([usize; 4], usize) -> Entry) -> ArrayD<Entry> {
    let [up, right, down, left] = linked.map(|linked| 1 + usize::from(linked));
    let shape = (up, right, down, left, open);
    let tensor = ndarray::Array::from_shape_fn(shape, |(up, right, down, left, open)| {
        entry([up, right, down, left], open)
    });
    if open > 1 { tensor.into_dyn() } else { tensor.remove_axis(ndarray::Axis(4)).into_dyn() }
}

fn indicator(holds: bool) -> Entry {
    if holds { Entry::ONE } else { Entry::ZERO }
}
