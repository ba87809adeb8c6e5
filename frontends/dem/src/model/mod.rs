//! Stim's detector error models.

mod instruction;
mod program;

use std::fmt;
use std::str::FromStr;

use planartn_decoding::{Bits, SparseBits};

use crate::Error;

/// A detector error model: independent errors, each of which flips some detectors and observables.
///
/// It is parsed from the text that Stim writes. Neither the order of the errors, their suggested
/// decompositions nor any coordinates are kept, so none of those can change an answer.
///
/// Parsing fails on malformed text, and before anything is unrolled if the model has over 2²⁴
/// detectors, over 2²⁰ observables, a repeat count over 10⁹, repeats nested over 100 deep, or over
/// 3·10⁷ instructions and targets once unrolled.
///
/// ```
/// use planartn_dem::ErrorModel;
///
/// let model: ErrorModel = "repeat 3 {\n error(0.1) D0 D1 L0\n shift_detectors 1\n}".parse()?;
/// assert_eq!((model.detector_count(), model.observable_count()), (4, 1));
/// # Ok::<(), planartn_dem::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct ErrorModel {
    detectors: usize,
    observables: usize,
    /// Sorted, each with its own effect and a probability above 0 and at most ½.
    pub(crate) faults: Vec<Fault>,
    /// The effect of the errors that are likelier to happen than not. The faults are the
    /// departures from it.
    pub(crate) presumed: Effect,
}

/// What an error flips.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Effect {
    pub detectors: SparseBits,
    pub observables: SparseBits,
}

/// One `error` of the text, or all those with one effect, merged. The source says *fault* for it throughout,
/// since an `Error` is a refusal.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    pub effect: Effect,
    pub probability: f64,
}

impl ErrorModel {
    /// How many bits a shot has: one more than the highest detector that the text mentions.
    ///
    /// ```
    /// assert_eq!("detector D4".parse::<planartn_dem::ErrorModel>()?.detector_count(), 5);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn detector_count(&self) -> usize {
        self.detectors
    }

    /// How many bits a prediction has: one more than the highest observable that the text mentions.
    ///
    /// ```
    /// assert_eq!("error(0) L2".parse::<planartn_dem::ErrorModel>()?.observable_count(), 3);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn observable_count(&self) -> usize {
        self.observables
    }

    /// Errors are sorted before they are merged, so that not even round-off depends on their order.
    fn new(detectors: usize, observables: usize, mut faults: Vec<Fault>) -> Self {
        let likely = || faults.iter().filter(|error| error.probability > 0.5).map(|error| &error.effect);
        let presumed = Effect {
            detectors: likely().flat_map(|effect| effect.detectors.iter()).collect(),
            observables: likely().flat_map(|effect| effect.observables.iter()).collect(),
        };
        faults.retain_mut(|Fault { effect, probability }| {
            *probability = probability.min(1.0 - *probability);
            *probability > 0.0 && effect.detectors.top().or(effect.observables.top()).is_some()
        });
        faults.sort_unstable_by(|a, b| a.effect.cmp(&b.effect).then(a.probability.total_cmp(&b.probability)));
        faults.dedup_by(|next, kept| {
            let (p, q, merges) = (kept.probability, next.probability, next.effect == kept.effect);
            if merges {
                kept.probability = (p * (1.0 - q) + q * (1.0 - p)).min(0.5);
            }
            merges
        });
        Self { detectors, observables, faults, presumed }
    }
}

impl FromStr for ErrorModel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let program = program::Program::parse(text)?;
        Ok(Self::new(program.detectors, program.observables, program.unroll()))
    }
}

impl fmt::Debug for ErrorModel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("ErrorModel");
        fields.field("detectors", &self.detectors).field("observables", &self.observables);
        fields.field("errors", &self.faults.len()).finish_non_exhaustive()
    }
}
