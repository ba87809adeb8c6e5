//! The decoders on offer.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// How a [`Decoder`](crate::Decoder) finds the likeliest coset.
///
/// ```
/// use planartn_surface_code::Algorithm;
///
/// assert_eq!("mps".parse::<Algorithm>()?, Algorithm::Mps);
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// `Matchgate` where it applies. Otherwise, cheap guided sweeps in two directions, at a bond
    /// that rises until they agree, up to 32 by default.
    #[default]
    Auto,
    /// Algorithm 2 of Bravyi, Suchara and Vargo, in double precision. The default bond is 6.
    Mps,
    /// One sweep of the dual network, weighted by belief propagation. The default bond is 6.
    Guided,
    /// Algorithm 1 of the same paper, which is exact. X and Z errors must be independent.
    Matchgate,
    /// Minimum-weight matching of X and Z errors apart. It gives no coset probabilities.
    Matching,
}

const NAMES: [(&str, Algorithm); 5] = [
    ("auto", Algorithm::Auto),
    ("mps", Algorithm::Mps),
    ("guided", Algorithm::Guided),
    ("matchgate", Algorithm::Matchgate),
    ("matching", Algorithm::Matching),
];

impl Algorithm {
    pub(super) fn default_chi(self) -> usize {
        if self == Self::Auto { 32 } else { 6 }
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        NAMES.iter().find(|named| named.0 == text).map(|named| named.1).ok_or_else(|| {
            let names = NAMES.map(|named| named.0).join(", ");
            Error::BadSetting(format!("the decoder is {text:?}, but must be one of {names}"))
        })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(NAMES.iter().find(|named| named.1 == *self).ok_or(fmt::Error)?.0)
    }
}
