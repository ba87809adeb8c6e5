//! A shot as the networks see it: a reference error and the noise, both on the undeformed code.

use planartn::Entry;

use crate::code::Qubit;
use crate::{Deformation, Error, Noise, Pauli, PauliString, Rates, SurfaceCode};

/// What a network needs to know of a shot.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    /// An error with the shot's syndrome: the paper's f.
    pub reference: &'a PauliString,
    pub noise: &'a Noise,
    /// Whether the noise can reach each coset of the reference.
    pub reachable: [bool; 4],
}

impl Frame<'_> {
    /// The four parameters of a qubit, if the reference were multiplied there by `shift`.
    #[inline]
    pub(super) fn parameters(&self, qubit: usize, shift: Pauli) -> [f64; 4] {
        let (rates, base) = (&self.noise.rates()[qubit].0, (self.reference[qubit] * shift).bits());
        std::array::from_fn(|bits| rates[base ^ bits])
    }
}

/// The probability of the error f·P on a qubit, where `bits` are those of the Pauli P.
pub(super) fn parameter(qubit: usize, bits: usize) -> Entry {
    Entry::Parameter(4 * qubit + bits)
}

impl SurfaceCode {
    /// The noise as the undeformed code feels it. Fails if it is for another number of qubits.
    pub(crate) fn translate_noise(&self, noise: &Noise) -> Result<Noise, Error> {
        self.check_qubits("noise", noise.rates().len())?;
        if self.deformation() == Deformation::None {
            return Ok(noise.clone());
        }
        let translate =
            |(rates, qubit): (&Rates, &Qubit)| Rates(qubit.undeformed.map(|pauli| rates.probability(pauli)));
        Ok(Noise::new(noise.rates().iter().zip(&self.qubits).map(translate).collect()))
    }
}
