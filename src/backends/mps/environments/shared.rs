//! What the exact and the truncated environments have in common.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use num_complex::Complex64;

use crate::backends::pairwise::Array;
use crate::numbers::Scalars;
use crate::{Contraction, Error, Plan, Progress, Scalar};

/// An observer that any thread may call.
pub(super) type SentObserver<'a> = &'a mut (dyn FnMut(Progress) -> ControlFlow<()> + Send);

/// What is kept for later questions. Tensors are known by the numbers that they were given under.
pub(super) trait Solution: Send + Sync {
    /// The value with some tensors replaced, over the value.
    fn expectation(&self, replacements: &[(usize, Scalars<'_>)]) -> Result<Complex64, Error>;

    /// For each tensor, the offset of the entry that each sample has.
    fn sample(&self, count: usize, seed: u64, observer: SentObserver<'_>) -> Result<Vec<Vec<usize>>, Error>;
}

pub(super) struct Solved {
    pub contraction: Contraction<Complex64>,
    pub discrepancy: f64,
    /// Those of ln Z, for each tensor.
    pub derivatives: Vec<Vec<Complex64>>,
    pub solution: Box<dyn Solution>,
}

impl Solved {
    pub(super) fn new<T: Scalar>(
        contraction: Contraction<Complex64>,
        discrepancy: f64,
        found: Derivatives<T>,
        solution: impl Solution + 'static,
    ) -> Self {
        let mut derivatives = vec![Vec::new(); found.len()];
        for (tensor, derivative) in found {
            derivatives[tensor] =
                derivative.to_scalars().into_iter().map(|entry| entry.complex_at(0)).collect();
        }
        Self { contraction, discrepancy, derivatives, solution: Box::new(solution) }
    }
}

/// A derivative for each tensor, with its number, in any order.
pub(super) type Derivatives<T> = Vec<(usize, Array<T>)>;

/// The entries of each tensor, with the replacements in their places.
pub(super) fn replace<'a, T: Scalar>(
    plan: &Plan,
    given: &'a [T],
    replacements: &[(usize, Scalars<'a>)],
) -> Vec<&'a [T]> {
    let mut tensors = plan.split_tensors(given);
    for (tensor, entries) in replacements {
        tensors[*tensor] = T::restore_type(entries).expect("a replacement has the type of the network");
    }
    tensors
}

/// Progress that several threads make together.
pub(super) struct SharedProgress<'a>(Mutex<(Progress, SentObserver<'a>)>);

impl<'a> SharedProgress<'a> {
    pub(super) fn new(layers: usize, chi: usize, observer: SentObserver<'a>) -> Self {
        Self(Mutex::new((Progress::new(layers, chi), observer)))
    }

    pub(super) fn tick(&self) -> Result<(), Error> {
        let (progress, observer) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        progress.tick(observer)
    }
}
