//! What the decoder makes of a shot.

use planartn_decoding::Convergence;

use crate::Method;

/// The likeliest pattern of flipped observables for one shot, and how sure that is.
///
/// ```
/// use planartn_dem::{Convergence, Decoder};
///
/// // Each of three errors alone explains the shot, and two of them flip L1. But the likeliest does not.
/// let model = "error(0.3) D0 L0\nerror(0.25) D0 L1\nerror(0.28) D0 L1 L2".parse()?;
/// let prediction = Decoder::new(&model)?.decode(&[true])?;
/// assert_eq!(prediction.flips(), [true, false, false]);
/// assert!(prediction.posteriors()[1] > 0.5 && prediction.confidence() < 0.5);
/// assert_eq!(prediction.convergence(), Convergence::Converged);
/// # Ok::<(), planartn_dem::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Prediction {
    pub(super) flips: Vec<bool>,
    pub(super) posteriors: Vec<f64>,
    pub(super) confidence: f64,
    pub(super) gap: f64,
    pub(super) method: Method,
    pub(super) convergence: Convergence,
}

impl Prediction {
    /// Whether each observable flipped, in the likeliest joint pattern.
    ///
    /// ```
    /// # let decoder = planartn_dem::Decoder::new(&"error(0.1) D0 L1".parse()?)?;
    /// assert_eq!(decoder.decode(&[true])?.flips(), [false, true]);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn flips(&self) -> &[bool] {
        &self.flips
    }

    /// Each observable's probability of having flipped, given the shot. Unless the decoder's
    /// [method](crate::Decoder::method) is exact, these are estimates, refined only until the choice is settled.
    ///
    /// ```
    /// let decoder = planartn_dem::Decoder::new(&"error(0.25) L0".parse()?)?;
    /// assert!((decoder.decode(&[])?.posteriors()[0] - 0.25).abs() < 1e-12);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn posteriors(&self) -> &[f64] {
        &self.posteriors
    }

    /// The probability, given the shot, that the whole pattern is right.
    ///
    /// ```
    /// let decoder = planartn_dem::Decoder::new(&"error(0.25) L0\nerror(0.8) L1".parse()?)?;
    /// assert!((decoder.decode(&[])?.confidence() - 0.75 * 0.8).abs() < 1e-12);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// ln P of the predicted pattern, less ln P of the next likeliest. It is infinite only if no other is possible.
    ///
    /// Unless the [method](Self::method) is exact, it is an estimate, and if no rival was found it is the bound
    /// that the search reached. With an infinite [`min_gap`](crate::Settings::min_gap) it is calibrated: a gap
    /// of g means odds of eᵍ.
    ///
    /// ```
    /// let decoder = planartn_dem::Decoder::new(&"error(0.2) L0\nerror(0.1) L1".parse()?)?;
    /// assert!((decoder.decode(&[])?.gap().exp() - 0.8 / 0.2).abs() < 1e-12);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The least direct method that any part of this shot needed.
    ///
    /// ```
    /// # use planartn_dem::{Decoder, Method};
    /// assert_eq!(Decoder::new(&"error(0.1) D0 L0".parse()?)?.decode(&[true])?.method(), Method::Exact);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn method(&self) -> Method {
        self.method
    }

    /// [`Convergence::Unconverged`] if the sweeps did not settle the choice, however large they
    /// were made, and otherwise [`Convergence::Converged`].
    ///
    /// ```
    /// # use planartn_dem::{Convergence, Decoder};
    /// # let decoder = Decoder::new(&"error(0.1) D0 L1".parse()?)?;
    /// assert_ne!(decoder.decode(&[true])?.convergence(), Convergence::Unconverged);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }
}
