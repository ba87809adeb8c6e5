//! Stim's detector error models.

mod instruction;
mod listed;
mod program;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use planartn_decoding::{Bits, SparseBits};

pub(crate) use self::listed::ListedErrors;
use self::program::{MAX_DETECTORS, MAX_OBSERVABLES, MAX_UNROLLED};
use crate::Error;

/// A detector error model: independent errors, each of which flips some detectors and observables.
///
/// It is parsed from the text that Stim writes, or [built from its errors](Self::from_errors), and it prints
/// as such text. Suggested decompositions and coordinates are not kept. The order of the errors only numbers
/// them: it changes no prediction, and models that differ in nothing else are equal.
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
#[derive(Clone)]
pub struct ErrorModel {
    detectors: usize,
    observables: usize,
    /// Sorted, each with its own effect and a probability above 0 and at most ½.
    pub(crate) faults: Vec<Fault>,
    /// The effect of the errors that are likelier to happen than not. The faults are the
    /// departures from it.
    pub(crate) presumed: Effect,
    pub(crate) listed: Arc<ListedErrors>,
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
    /// A model of so many detectors and observables. Each error is its probability, the detectors that it
    /// fires, and the observables that it flips: a column of a check matrix, and one of a faults matrix. An
    /// index that comes twice cancels.
    ///
    /// Fails, naming the error, if a probability is not from 0 to 1 or an index is out of range. The limits
    /// are those of parsing.
    ///
    /// ```
    /// use planartn_dem::ErrorModel;
    ///
    /// let model = ErrorModel::from_errors(2, 1, [(0.1, vec![0], vec![0]), (0.25, vec![0, 1], vec![])])?;
    /// assert_eq!(model.to_string(), "error(0.1) D0 L0\nerror(0.25) D0 D1\n");
    /// assert!(ErrorModel::from_errors(2, 0, [(0.1, [2], [])]).is_err());
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn from_errors<D, L>(
        detectors: usize,
        observables: usize,
        errors: impl IntoIterator<Item = (f64, D, L)>,
    ) -> Result<Self, Error>
    where
        D: IntoIterator<Item = usize>,
        L: IntoIterator<Item = usize>,
    {
        let within = |count: usize, limit: u64, what: &str| {
            let cause = || format!("the model has {count} {what}, but may have at most {limit}");
            if count as u64 > limit { Err(Error::TooLarge(cause())) } else { Ok(()) }
        };
        within(detectors, MAX_DETECTORS, "detectors")?;
        within(observables, MAX_OBSERVABLES, "observables")?;
        let (mut faults, mut size) = (Vec::new(), 0);
        for (number, (probability, fired, flipped)) in errors.into_iter().enumerate() {
            let refuse = |cause| Error::BadSetting(format!("error {number} (counting from 0): {cause}"));
            if !(0.0..=1.0).contains(&probability) {
                return Err(refuse(format!("the probability is {probability}, but must be from 0 to 1")));
            }
            let bits = |indices: Vec<usize>, count: usize, what: &str| match indices.iter().max() {
                Some(&top) if top >= count => {
                    Err(refuse(format!("it names {what} {top}, but the model has {count}")))
                }
                _ => Ok(SparseBits::from_iter(indices)),
            };
            let effect = Effect {
                detectors: bits(fired.into_iter().collect(), detectors, "detector")?,
                observables: bits(flipped.into_iter().collect(), observables, "observable")?,
            };
            size += 1 + effect.detectors.len() + effect.observables.len();
            within(size, MAX_UNROLLED, "errors and targets")?;
            faults.push(Fault { effect, probability });
        }
        Ok(Self::new(detectors, observables, faults))
    }

    /// How many errors there are, once repeats are unrolled. None is merged or dropped, even at probability 0.
    ///
    /// ```
    /// assert_eq!("repeat 3 {\n error(0) D0\n}".parse::<planartn_dem::ErrorModel>()?.error_count(), 3);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn error_count(&self) -> usize {
        self.listed.len()
    }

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
    pub(crate) fn new(detectors: usize, observables: usize, mut faults: Vec<Fault>) -> Self {
        let listed = Arc::new(ListedErrors::new(&faults));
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
        Self { detectors, observables, faults, presumed, listed }
    }
}

impl PartialEq for ErrorModel {
    fn eq(&self, other: &Self) -> bool {
        (self.detectors, self.observables, &self.faults, &self.presumed)
            == (other.detectors, other.observables, &other.faults, &other.presumed)
    }
}

/// Stim's text, with a line for each error in order. It parses to the same model.
impl fmt::Display for ErrorModel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ListedErrors { detectors, observables, probabilities } = &*self.listed;
        for (error, probability) in probabilities.iter().enumerate() {
            write!(formatter, "error({probability:?})")?;
            detectors[error].iter().try_for_each(|detector| write!(formatter, " D{detector}"))?;
            observables[error].iter().try_for_each(|observable| write!(formatter, " L{observable}"))?;
            writeln!(formatter)?;
        }
        let declarations = [
            ("detector D", self.detectors, detectors),
            ("logical_observable L", self.observables, observables),
        ];
        for (declaration, count, named) in declarations {
            if let Some(last) = count.checked_sub(1).filter(|&last| !named.items().contains(&(last as u32))) {
                writeln!(formatter, "{declaration}{last}")?;
            }
        }
        Ok(())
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
