//! A model's errors as they were given: in order, and none merged or dropped. Priors and explicit errors
//! have an entry for each.

use planartn_decoding::{Lists, SparseBits};

use super::{Effect, Fault};

#[derive(Default)]
pub(crate) struct ListedErrors {
    pub detectors: Lists,
    pub observables: Lists,
    pub probabilities: Vec<f64>,
}

impl ListedErrors {
    pub(super) fn new(errors: &[Fault]) -> Self {
        let lists = |bits: fn(&Effect) -> &SparseBits| {
            errors.iter().map(|error| bits(&error.effect).as_slice().iter().copied()).collect()
        };
        Self {
            detectors: lists(|effect| &effect.detectors),
            observables: lists(|effect| &effect.observables),
            probabilities: errors.iter().map(|error| error.probability).collect(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.probabilities.len()
    }

    pub(crate) fn effect(&self, error: usize) -> Effect {
        let bits = |list: &[u32]| list.iter().map(|&bit| bit as usize).collect();
        Effect { detectors: bits(&self.detectors[error]), observables: bits(&self.observables[error]) }
    }

    /// The same errors with these probabilities.
    pub(crate) fn with_probabilities(&self, probabilities: impl IntoIterator<Item = f64>) -> Vec<Fault> {
        let fault = |(error, probability)| Fault { effect: self.effect(error), probability };
        (0..self.len()).zip(probabilities).map(fault).collect()
    }
}
