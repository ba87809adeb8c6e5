//! How a sweep keeps its bonds small.

use crate::{Error, InstructionSet};

/// How a layer is applied to the boundary state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Two passes: QR factors one way, truncation on the way back. Each cut is truncated knowing
    /// the whole state. With [`Truncation::Svd`], this is *Truncate* of Bravyi, Suchara and Vargo.
    #[default]
    Canonical,
    /// One pass, truncating as it goes, in about a third of the time. It does not see the rest of
    /// the layer, so it needs balanced links along the layer: see [`Grid::weigh`](crate::Grid::weigh).
    ZipUp,
    /// A zip-up a little above the bond limit, and then a pass of variational fitting on the way
    /// back. It is nearly as accurate as `Canonical`, and far faster when links are large.
    Variational,
}

/// How the states to keep at a cut are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Truncation {
    /// The leading singular vectors, which is optimal.
    #[default]
    Svd,
    /// Pivoted Gram–Schmidt: several times as fast at small bonds, and nearly as good.
    Pivoted,
}

/// The settings of a sweep. The default is exact contraction.
///
/// ```
/// use planartn::{Method, Options, Truncation};
///
/// let quick = Options::new().bond_limit(4).method(Method::ZipUp).truncation(Truncation::Pivoted);
/// assert_ne!(quick, Options::default());
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) bond_limit: usize,
    pub(crate) cutoff: f64,
    pub(crate) tolerance: Option<f64>,
    pub(crate) method: Method,
    pub(crate) truncation: Truncation,
    pub(crate) instruction_set: InstructionSet,
    /// Set only by the test for underflow.
    pub(crate) raises_to_floor: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            bond_limit: usize::MAX,
            cutoff: 0.0,
            tolerance: None,
            method: Method::default(),
            truncation: Truncation::default(),
            instruction_set: InstructionSet::best(),
            raises_to_floor: false,
        }
    }
}

impl Options {
    /// Exact contraction.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps at most `chi` states at each cut of the boundary state. It must be at least 1.
    pub fn bond_limit(self, chi: usize) -> Self {
        Self { bond_limit: chi, ..self }
    }

    /// Also drops, at each cut, the weakest states that together hold at most this share of the
    /// squared norm. It must be at least 0 and under 1.
    pub fn cutoff(self, share: f64) -> Self {
        Self { cutoff: share, ..self }
    }

    /// Repeats the sweep at rising bonds, up to the bond limit, until the estimated relative error
    /// of the value is at most `tolerance`, which must be positive. The relative error of the value
    /// is also the absolute error of its logarithm. A cutoff falls a hundredfold at each repeat.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Chooses how layers are applied.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Chooses how cuts are truncated.
    pub fn truncation(self, truncation: Truncation) -> Self {
        Self { truncation, ..self }
    }

    /// Runs batches on these instructions, in place of [`InstructionSet::best`].
    pub fn instruction_set(self, instruction_set: InstructionSet) -> Self {
        Self { instruction_set, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.bond_limit == 0 {
            return Err(Error::BadOption("the bond limit is 0, and must be at least 1".into()));
        }
        if !(0.0..1.0).contains(&self.cutoff) {
            return Err(Error::BadOption(format!(
                "the cutoff is {}, and must be at least 0 and under 1",
                self.cutoff
            )));
        }
        match self.tolerance {
            Some(tolerance) if tolerance.is_nan() || tolerance <= 0.0 => {
                Err(Error::BadOption(format!("the tolerance is {tolerance}, and must be positive")))
            }
            _ => Ok(()),
        }
    }

    /// The most states that a pass over a layer sees behind it.
    pub(crate) fn environment_limit(&self) -> usize {
        match self.method {
            Method::Canonical => usize::MAX,
            Method::ZipUp => self.bond_limit,
            Method::Variational => self.bond_limit.saturating_add(self.bond_limit / 8 + 2),
        }
    }
}
