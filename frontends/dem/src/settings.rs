//! What a caller may choose about a decoder.

use planartn_decoding::Tuning;

use crate::Error;

/// Few shots that a bond of 16 leaves open are settled by a larger one, which takes double precision.
pub(crate) const DEFAULT_CHI: usize = 16;

/// How much work a [`Decoder`](crate::Decoder) does on the parts that it cannot solve exactly.
///
/// ```
/// use planartn_dem::{Decoder, Settings};
///
/// let contract_every_shot = Settings::new().min_gap(f64::INFINITY);
/// let decoder = Decoder::with_settings(&"error(0.1) D0 L0".parse()?, &contract_every_shot)?;
/// # Ok::<(), planartn_dem::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub(crate) chi: usize,
    pub(crate) tuning: Tuning,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

impl Settings {
    /// The gap that settles a shot, unless another is given.
    ///
    /// ```
    /// # use planartn_dem::Settings;
    /// assert_eq!(Settings::new().min_gap(Settings::DEFAULT_MIN_GAP), Settings::new());
    /// ```
    pub const DEFAULT_MIN_GAP: f64 = Tuning::DEFAULT.min_gap;

    /// The defaults.
    ///
    /// ```
    /// # use planartn_dem::Settings;
    /// assert_eq!(Settings::new(), Settings::default());
    /// ```
    pub fn new() -> Self {
        Self { chi: DEFAULT_CHI, tuning: Tuning::DEFAULT }
    }

    /// The largest bond that a boundary MPS may rise to, from 1 to 2²⁰. Parts that use none ignore it.
    ///
    /// ```
    /// let thorough = planartn_dem::Settings::new().chi(64);
    /// ```
    pub fn chi(self, chi: usize) -> Self {
        Self { chi, ..self }
    }

    /// Where matching applies, it settles a shot without contraction if a cheap estimate of the *gap* is at
    /// least this: ln P of the likeliest pattern of flips, less ln P of the next. It may be from 0, which
    /// leaves correlated matching, to infinity, which contracts every shot and its runner-up, so that
    /// [gaps](crate::Prediction::gap) can be read as odds.
    ///
    /// ```
    /// let hasty = planartn_dem::Settings::new().min_gap(2.0);
    /// ```
    pub fn min_gap(mut self, min_gap: f64) -> Self {
        self.tuning.min_gap = min_gap;
        self
    }

    /// Each constant and its name, for the program that refits them.
    #[cfg(feature = "fitting")]
    #[doc(hidden)]
    pub fn constants(&mut self) -> Vec<(&'static str, &mut f64)> {
        self.tuning.named()
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        planartn::Options::new().chi(self.chi).check()?;
        match self.tuning.min_gap {
            0.0.. => Ok(()),
            gap => Err(Error::BadSetting(format!("min_gap is {gap}, but must be from 0 to infinity"))),
        }
    }
}
