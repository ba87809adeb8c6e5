//! Why a code, a noise model or a shot was refused.

/// Why a code, a noise model or a shot was refused.
///
/// ```
/// use planartn_surface_code::Syndrome;
///
/// let error = "01x".parse::<Syndrome>().unwrap_err();
/// assert_eq!(error.to_string(), "character 3 is 'x', but must be 0 or 1");
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name, size, rate or option is out of range, or does not suit the others.
    #[error("{0}")]
    BadSetting(String),
    /// Text holds a character that stands for nothing.
    #[error("character {position} is {found:?}, but must be {expected}")]
    #[non_exhaustive]
    StrayCharacter {
        /// The character.
        found: char,
        /// Counted from 1.
        position: usize,
        /// The characters that would do, in words.
        expected: &'static str,
    },
    /// A list does not have one item for each check, or for each qubit.
    #[error("the {what} has length {found}, but the code has {expected} {unit}")]
    #[non_exhaustive]
    WrongLength {
        /// What the list is.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The length that would do.
        expected: usize,
        /// What there must be an item for.
        unit: &'static str,
    },
    /// No error that the noise allows gives the syndrome.
    #[error(
        "the noise cannot produce this syndrome: no error that it allows explains check {check} (counting from 0)"
    )]
    #[non_exhaustive]
    ImpossibleSyndrome {
        /// The first check that cannot be explained along with those before it.
        check: usize,
    },
    /// The matchgate decoder was asked for under noise that it cannot solve.
    #[error(
        "the matchgate decoder needs X and Z errors to be independent, so that P(I)·P(Y) = P(X)·P(Z), but on qubit {qubit} they are correlated: use auto"
    )]
    #[non_exhaustive]
    CorrelatedNoise {
        /// The first such qubit, counted from 0.
        qubit: usize,
    },
    /// Neither contraction nor matching found an error that gives the syndrome.
    #[error(
        "found no error that gives this syndrome: either the noise cannot produce it, or it needs a larger chi"
    )]
    NoExplanation,
    /// The engine refused the contraction.
    #[error(transparent)]
    Engine(#[from] planartn::Error),
}

impl Error {
    #[doc(hidden)]
    pub fn impossible_syndrome(check: usize) -> Self {
        Self::ImpossibleSyndrome { check }
    }

    #[doc(hidden)]
    pub fn check_length(
        what: &'static str,
        found: usize,
        expected: usize,
        unit: &'static str,
    ) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::WrongLength { what, found, expected, unit }) }
    }
}
