//! The decoders on offer.

use crate::names::impl_names;

/// How a [`Decoder`](crate::Decoder) finds the likeliest coset.
///
/// ```
/// use planartn_surface_code::Method;
///
/// assert_eq!("mps".parse::<Method>()?, Method::Mps);
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `Matchgate` where it applies. Otherwise, cheap guided sweeps in two directions, at a bond
    /// that rises until they agree, up to 32 by default. A shot on which round-off could mislead those goes
    /// to `Sparse`.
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
    /// Sums of positive terms, over the errors that are nearly as likely as those which matching finds. It
    /// is for low noise, and is slow and seldom settles a shot where many checks fire.
    Sparse,
}

impl_names!(Method, "decoder", {
    Auto => "auto",
    Mps => "mps",
    Guided => "guided",
    Matchgate => "matchgate",
    Matching => "matching",
    Sparse => "sparse",
});

impl Method {
    /// The bond limit that [`Decoder::new`](crate::Decoder::new) gives it, if it has one.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!([Method::Mps.default_chi(), Method::Matching.default_chi()], [Some(6), None]);
    /// ```
    pub fn default_chi(self) -> Option<usize> {
        match self {
            Self::Auto => Some(32),
            Self::Mps | Self::Guided => Some(6),
            Self::Matchgate | Self::Matching | Self::Sparse => None,
        }
    }
}
