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
    /// A matchgate is malformed.
    #[error("gate {index} of the layer: {cause}")]
    #[non_exhaustive]
    BadGate {
        /// Counted from 0.
        index: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// A coupling of an Ising model, or its temperature, is malformed.
    #[error("{0}")]
    BadCoupling(String),
    /// The couplings of an Ising model cannot be drawn without crossings.
    #[error(
        "the graph of couplings is not planar, so it has no free-fermion solution: contract it as a network"
    )]
    NotPlanar,
    /// Things that must fit each other do not: a plan and its values, or two states.
    #[error("{0}")]
    Mismatch(String),
    /// An option is out of range.
    #[error("{0}")]
    BadSetting(String),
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
    /// A Gaussian state would not fit in memory.
    #[error("a Gaussian state of {modes} modes needs about {} of memory, but {} is available", bytes(*needed), bytes(*available))]
    #[non_exhaustive]
    TooManyModes {
        /// The most that are open at once.
        modes: usize,
        /// In bytes.
        needed: f64,
        /// In bytes.
        available: f64,
    },
    /// Runs of a matchgate circuit disagreed at every precision.
    #[error("round-off swamps the value even with 4096 bits: the weights span too many orders of magnitude")]
    PrecisionExhausted,
    /// The bond reached its limit, or the memory's, before the value met the tolerance.
    #[error(
        "the value did not settle: at bond {bond}, ln |value| is {ln_abs} and its estimated error is {estimate:.1e}"
    )]
    #[non_exhaustive]
    NotSettled {
        /// The largest bond of the last sweep.
        bond: usize,
        /// The logarithm of the absolute value that it gave.
        ln_abs: f64,
        /// Its estimated relative error, infinite if there were under three sweeps.
        estimate: f64,
    },
    /// Terms over 10¹⁰⁰ times smaller than others came to matter in an exact sweep, which could not be redone
    /// in numbers of a wider range: it is one of a batch, and its bond is past 256.
    #[error(
        "the value rests on terms that are over 1e100 times smaller than others midway, and may be lost to underflow"
    )]
    Underflow,
    /// A network with no negative entries got a negative value. With an open index, this is the sum of its
    /// values: see [`Contraction::checked_values`](crate::Contraction::checked_values) for each alone.
    #[error(
        "the value came out negative, though no entry is, so truncation has spoilt it: set a higher bond limit"
    )]
    WrongSign,
    /// The environments of a network whose value is zero are not defined, since they are divided by it.
    #[error("the network's value is zero, or truncation has made it so, and environments are ratios to it")]
    ZeroValue,
    /// Samples were asked of a network that is no probability distribution.
    #[error(
        "{tensor} has an entry that is negative or complex, so the network's terms are no probabilities to sample"
    )]
    #[non_exhaustive]
    NotAProbability {
        /// Which tensor, in words.
        tensor: String,
    },
    /// The observer of a contraction stopped it.
    #[error("the contraction was cancelled")]
    Cancelled,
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
