//! Why a network was refused, or a contraction failed.

use crate::InstructionSet;

/// Why a network was refused, or a contraction failed.
///
/// ```
/// use planartn::{Error, Grid};
///
/// let error = Grid::new(1, 1).insert(0, 0, ndarray::arr1(&[1.0])).unwrap_err();
/// assert!(matches!(error, Error::BadTensor { .. }));
/// assert!(error.to_string().contains("row 0, column 0"));
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A tensor is malformed, or does not fit its neighbours.
    #[error("{tensor}: {cause}")]
    #[non_exhaustive]
    BadTensor {
        /// Which tensor, in words.
        tensor: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The values given are not those of a network with the plan's structure.
    #[error("the values do not fit the plan: {0}")]
    PlanMismatch(String),
    /// An option is out of range.
    #[error("bad option: {0}")]
    BadOption(String),
    /// The processor lacks the instruction set asked for.
    #[error("this processor does not have the {0} instruction set")]
    MissingInstructionSet(InstructionSet),
    /// The contraction would not fit in memory.
    #[error(
        "the contraction reaches bonds of {bond:.0} and needs about {} of memory, but {} is available: set a lower bond limit",
        bytes(*needed),
        bytes(*available)
    )]
    #[non_exhaustive]
    TooLarge {
        /// The largest bond that the sweep would hold.
        bond: f64,
        /// In bytes.
        needed: f64,
        /// In bytes.
        available: f64,
    },
    /// A contraction gave infinity or NaN.
    #[error(
        "the contraction is not finite: an entry is infinite or NaN, a link weight is not positive, or their product overflows"
    )]
    NotFinite,
}

fn bytes(count: f64) -> String {
    const UNITS: [&str; 6] = ["B", "kB", "MB", "GB", "TB", "PB"];
    let power = (count.max(1.0).log10() / 3.0) as usize;
    match UNITS.get(power) {
        Some(unit) => format!("{:.1} {unit}", count / 1000f64.powi(power as i32)),
        None => format!("{count:.1e} B"),
    }
}
