//! How a sweep keeps its bonds small.

use crate::{Error, InstructionSet, Plan};

/// How a layer is applied to the boundary state.
///
/// ```
/// # use planartn::*;
/// let for_large_links = Options::new().chi(64).method(Method::Variational);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Two passes: a QR sweep one way, and truncation on the way back. Each cut is truncated knowing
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
///
/// ```
/// # use planartn::*;
/// let faster = Options::new().chi(8).method(Method::Canonical).truncation(Truncation::Pivoted);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Truncation {
    /// The leading singular vectors, which is optimal.
    Svd,
    /// Pivoted Gram–Schmidt: several times as fast at small bonds, and nearly as good.
    Pivoted,
}

/// The settings of a sweep. The default is exact contraction.
///
/// ```
/// use planartn::{Method, Options};
///
/// let quick = Options::new().chi(4).method(Method::ZipUp);
/// assert_ne!(quick, Options::default());
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) chi: usize,
    pub(crate) cutoff: f64,
    pub(crate) tolerance: Option<f64>,
    pub(crate) method: Method,
    pub(crate) truncation: Option<Truncation>,
    pub(crate) instruction_set: InstructionSet,
    pub(crate) checks_signs: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            chi: usize::MAX,
            cutoff: 0.0,
            tolerance: None,
            method: Method::default(),
            truncation: None,
            instruction_set: InstructionSet::best(),
            checks_signs: true,
        }
    }
}

impl Options {
    /// The largest bond limit. A single matrix of that size takes 8 TB.
    ///
    /// ```
    /// # use planartn::*;
    /// assert!(Options::new().chi(Options::MAX_CHI + 1).check().is_err());
    /// ```
    pub const MAX_CHI: usize = 1 << 20;

    /// Exact contraction.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert!(network.contract(&Options::new())?.is_exact());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps at most `chi` states at each cut of the boundary state: this is the *bond limit*. It must
    /// be from 1 to [`Self::MAX_CHI`], or `usize::MAX` for none.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert_eq!(network.contract(&Options::new().chi(1))?.largest_bond(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn chi(self, chi: usize) -> Self {
        Self { chi, ..self }
    }

    /// Also drops, at each cut, the weakest states that together hold at most this share of the
    /// squared norm. It must be at least 0 and under 1.
    ///
    /// ```
    /// # use planartn::*;
    /// let adaptive = Options::new().chi(256).cutoff(1e-20);
    /// ```
    pub fn cutoff(self, share: f64) -> Self {
        Self { cutoff: share, ..self }
    }

    /// Repeats the sweep at rising bonds, up to the bond limit, and in different directions, until three in a
    /// row agree to the relative error `tolerance`, which must be positive. That is also the absolute error
    /// of the logarithm. A cutoff falls a hundredfold at each repeat. Exact contraction takes over once it is
    /// the cheaper, if the bond limit allows it.
    ///
    /// ```
    /// # use planartn::*;
    /// let eight_digits = Options::new().chi(512).tolerance(1e-8);
    /// ```
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Chooses how layers are applied.
    ///
    /// ```
    /// # use planartn::*;
    /// let one_pass = Options::new().chi(4).method(Method::ZipUp);
    /// ```
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Chooses how cuts are truncated. Otherwise the canonical method uses the SVD, and the others pivot.
    ///
    /// ```
    /// # use planartn::*;
    /// let thorough = Options::new().chi(32).method(Method::Variational).truncation(Truncation::Svd);
    /// ```
    pub fn truncation(self, truncation: Truncation) -> Self {
        Self { truncation: Some(truncation), ..self }
    }

    /// Runs batches on these instructions, in place of [`InstructionSet::best`].
    ///
    /// ```
    /// # use planartn::*;
    /// let on_any_processor = Options::new().chi(8).instruction_set(InstructionSet::Scalar);
    /// ```
    pub fn instruction_set(self, instruction_set: InstructionSet) -> Self {
        Self { instruction_set, ..self }
    }

    /// Gives values as they come out, even if they are negative when no entry is. This is for a caller that
    /// weighs negative values itself: they would otherwise be [`Error::WrongSign`].
    ///
    /// ```
    /// # use planartn::*;
    /// let as_the_paper_has_it = Options::new().chi(6).keep_wrong_signs();
    /// ```
    pub fn keep_wrong_signs(self) -> Self {
        Self { checks_signs: false, ..self }
    }

    /// Fails, as a contraction would at its start, if a setting is out of range.
    ///
    /// ```
    /// # use planartn::*;
    /// assert!(Options::new().cutoff(1.5).check().is_err());
    /// ```
    pub fn check(&self) -> Result<(), Error> {
        if self.chi != usize::MAX && !(1..=Self::MAX_CHI).contains(&self.chi) {
            return Err(Error::BadSetting(format!(
                "chi is {}, but must be from 1 to {}",
                self.chi,
                Self::MAX_CHI
            )));
        }
        if !(0.0..1.0).contains(&self.cutoff) {
            return Err(Error::BadSetting(format!(
                "the cutoff is {}, but must be at least 0 and under 1",
                self.cutoff
            )));
        }
        match self.tolerance {
            Some(tolerance) if tolerance.is_nan() || tolerance <= 0.0 => {
                Err(Error::BadSetting(format!("the tolerance is {tolerance}, but must be positive")))
            }
            _ => Ok(()),
        }
    }

    /// Whether a sweep of `plan` truncates nothing, whatever its values.
    pub(crate) fn is_exact_for(&self, plan: &Plan) -> bool {
        self.cutoff == 0.0 && (self.chi == usize::MAX || plan.exact_bond <= self.chi as f64)
    }

    pub(crate) fn chosen_truncation(&self) -> Truncation {
        self.truncation.unwrap_or(if self.method == Method::Canonical {
            Truncation::Svd
        } else {
            Truncation::Pivoted
        })
    }

    /// The largest bond of the first pass over a layer. The variational method keeps a few states more than
    /// χ there, for its second pass to choose among.
    pub(crate) fn environment_limit(&self) -> usize {
        match self.method {
            Method::Canonical => usize::MAX,
            Method::ZipUp => self.chi,
            Method::Variational => self.chi.saturating_add(self.chi / 8 + 2),
        }
    }
}
