//! A code under one noise, as an error model.
//!
//! Each qubit is presumed to have its likeliest Pauli, and its *faults* are the three ways to depart from that.
//! The checks are the detectors, and the logical operators give the class.

use planartn_decoding::{Bits, Faults, SparseBits};
use planartn_dem::{self as dem, Settings, Weighed, Weigher};
use planartn_surface_code::{Method, Noise, Syndrome};

use super::Decoding;
use crate::stabilizers::{pauli_of, places};
use crate::{Error, StabilizerCode};

/// Two faults count as independent if the third has the product of their odds, to within this share.
const TOLERANCE: f64 = 1e-11;

pub(super) struct Model {
    pub weigher: Weigher,
    /// The syndrome, class and ln P of the presumed error.
    base_syndrome: Syndrome,
    base_class: SparseBits,
    ln_base: f64,
}

impl Model {
    /// For noise of the right length, and `Auto` or `Sparse`.
    pub(super) fn new(
        code: &StabilizerCode,
        noise: &Noise,
        method: Method,
        chi: usize,
    ) -> Result<Self, Error> {
        let mut faults = Faults::new(code.check_count(), 2 * code.logical_qubit_count());
        let (mut base, mut ln_base) = (Vec::new(), 0.0);
        for (qubit, rates) in noise.rates().iter().enumerate() {
            let presumed = rates.likeliest();
            let odds = [0, 1, 2, 3]
                .map(|bits| rates.probability(presumed * pauli_of(bits)) / rates.probability(presumed));
            // If the noise is two independent faults, as under erasure, the model may fall into smaller parts.
            let is_product = |&both: &usize| {
                let product: f64 = (1..4).filter(|&bits| bits != both).map(|bits| odds[bits]).product();
                (product - odds[both]).abs() <= TOLERANCE * odds[both]
            };
            let product = (1..4).rev().find(is_product);
            for bits in (1..4).filter(|&bits| odds[bits] > 0.0 && Some(bits) != product) {
                let own = || (0..2).filter(|bit| bits >> bit & 1 == 1).map(|bit| 2 * qubit + bit);
                faults.push(code.fired_by(own()), code.class_of(own()), odds[bits]);
                faults.sites.push((4 * qubit + if product.is_some() { bits } else { 0 }) as u32);
            }
            base.push(presumed);
            ln_base += rates.probability(presumed).ln();
        }
        let plan = if method == Method::Sparse { Weigher::sparse } else { Weigher::new };
        Ok(Self {
            weigher: plan(&faults, &Settings::new().chi(chi)).map_err(translate)?,
            base_syndrome: code.syndrome(&base),
            base_class: code.class_of(places(&base)),
            ln_base,
        })
    }

    /// The checks that the faults must fire. Fails if the syndrome has the wrong length.
    pub(super) fn shot(&self, syndrome: &Syndrome) -> Result<Vec<bool>, Error> {
        Error::check_length("syndrome", syndrome.len(), self.base_syndrome.len(), "checks")?;
        Ok(syndrome.iter().zip(self.base_syndrome.iter()).map(|(a, b)| a ^ b).collect())
    }

    /// The answer for a syndrome, from the weights of its shot.
    pub(super) fn conclude(
        &self,
        code: &StabilizerCode,
        syndrome: &Syndrome,
        weighed: Result<Weighed, dem::Error>,
    ) -> Result<Decoding, Error> {
        let weighed = weighed.map_err(translate)?;
        let (best, _) = weighed.weights.best().ok_or(Error::NoExplanation)?;
        let mut class = best.clone();
        class.toggle(&self.base_class);
        let recovery = code.error_with(syndrome, &class)?;
        Ok(Decoding::new(recovery, best, &weighed, self.ln_base, code.logical_qubit_count()))
    }
}

fn translate(error: dem::Error) -> Error {
    match error {
        dem::Error::ImpossibleShot { detector, .. } => Error::impossible_syndrome(detector),
        dem::Error::Engine(error) => error.into(),
        error => Error::BadSetting(error.to_string()),
    }
}
