//! Why a model or a shot was refused.

/// Why a model or a shot was refused.
///
/// ```
/// use planartn_dem::ErrorModel;
///
/// let error = "error(0.1) D0\nerror(1.5) D1".parse::<ErrorModel>().unwrap_err();
/// assert_eq!(error.to_string(), "line 2: the probability is 1.5, but must be from 0 to 1");
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text of a model is malformed, or past a limit.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    BadModel {
        /// Counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// A stream of shots is malformed.
    #[error("{}shot {}: {cause}", line.map_or(String::new(), |line| format!("line {line}, ")), shot + 1)]
    #[non_exhaustive]
    BadShot {
        /// Counted from 0. The message counts from 1, as lines are counted.
        shot: u64,
        /// In a text format, counted from 1.
        line: Option<u64>,
        /// What is wrong there.
        cause: String,
    },
    /// No set of the model's errors gives a shot.
    #[error(
        "shot {shot} (counting from 0): no set of the model's errors produces it: none explains D{detector}"
    )]
    #[non_exhaustive]
    ImpossibleShot {
        /// Its row in the batch, counted from 0.
        shot: usize,
        /// A detector that cannot be explained along with the others.
        detector: usize,
    },
    /// A shot's own probability for an error is out of range.
    #[error("shot {shot} (counting from 0): the prior of error {error} is {prior}, but must be from 0 to 1")]
    #[non_exhaustive]
    BadPrior {
        /// Its row in the batch, counted from 0.
        shot: usize,
        /// Its column.
        error: usize,
        /// The value there.
        prior: f64,
    },
    /// A name, an option or the shape of an array is out of range, or does not suit the model.
    #[error("{0}")]
    BadSetting(String),
    /// The model needs too many detectors open at once.
    #[error(
        "the model is too wide to plan: the narrowest sweep found holds {width} detectors open at once, and the limit at its length is about {limit}: \
         use a smaller code or fewer rounds, or keep only the detectors of the observable's basis"
    )]
    #[non_exhaustive]
    TooWide {
        /// The most detectors and observables that are open at once.
        width: usize,
        /// The most that is accepted.
        limit: usize,
    },
    /// The model is past another limit of the decoder.
    #[error("{0}")]
    TooLarge(String),
    /// A stream could not be read or written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The engine refused the contraction.
    #[error(transparent)]
    Engine(#[from] planartn::Error),
}

/// The start of some text that a user wrote, fit to print.
pub(crate) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}
