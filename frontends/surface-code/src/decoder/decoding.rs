//! A decoder's answer.

use planartn_decoding::{Convergence, Precision, Verdict};

use crate::{Error, Method, Pauli, PauliString, Recovery, SurfaceCode};

/// A recovery for one syndrome, and the evidence for it.
///
/// ```
/// use planartn_surface_code::{Method, Decoder, Distance, Family, Noise, NoiseModel, Pauli, SurfaceCode};
///
/// let code = SurfaceCode::new(Family::Planar, Distance::square(1)?);
/// let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.75)?);
/// let decoding = Decoder::new(&code, &noise, Method::Mps)?.decode(&"".parse()?)?;
/// assert_eq!(decoding.recovery().to_string(), "X");
/// assert!((decoding.ln_p(Pauli::X).unwrap().exp() - 0.25).abs() < 1e-12);
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Decoding {
    recovery: PauliString,
    /// Indexed by [`Pauli::bits`].
    ln_p: Option<[f64; 4]>,
    gap: Option<f64>,
    method: Method,
    chi: Option<usize>,
    convergence: Convergence,
}

impl Decoding {
    /// An error with the given syndrome, from the coset found likeliest. It need not be the
    /// lightest error of that coset.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// assert_eq!(decoder.decode(&"10".parse()?)?.recovery().to_string(), "XII");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn recovery(&self) -> &PauliString {
        &self.recovery
    }

    /// The natural logarithm of the probability of the coset recovery·`logical`·G, so that of I is
    /// the largest. It is −∞ for zero, or for a value that truncation left at or below zero.
    /// Matching gives `None`.
    ///
    /// A truncated sweep estimates these. `Auto` stops once the *choice* is settled, when the
    /// figures of unlikely cosets are still rough; for those, use `Mps` and vary its bond.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// let decoding = decoder.decode(&"10".parse()?)?;
    /// let gap = decoding.ln_p(Pauli::I).unwrap() - decoding.ln_p(Pauli::X).unwrap();
    /// assert!((gap.exp() - 9.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ln_p(&self, logical: Pauli) -> Option<f64> {
        self.ln_p.map(|ln_p| ln_p[logical.bits()])
    }

    /// ln P of the recovery's coset, less ln P of the next likeliest. It is as rough as [`Self::ln_p`], and
    /// infinite only if the noise reaches no other coset. If truncation left no other above zero, it is 10,
    /// which is as far down as every sweep resolves. Matching gives `None`.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// assert!((decoder.decode(&"10".parse()?)?.gap().unwrap().exp() - 9.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    /// The method that answered, which is never `Auto`.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// // Under bit flips, `Auto` is exact.
    /// assert_eq!(decoder.decode(&"10".parse()?)?.method(), Method::Matchgate);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn method(&self) -> Method {
        self.method
    }

    /// The bond limit of the sweep that answered, if one did.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// let decoder = Decoder::with_chi(&code, &noise, Method::Mps, 8)?;
    /// assert_eq!(decoder.decode(&"10".parse()?)?.chi(), Some(8));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn chi(&self) -> Option<usize> {
        self.chi
    }

    /// How far the choice of coset can be trusted.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// assert_eq!(decoder.decode(&"10".parse()?)?.convergence(), Convergence::Converged);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }

    pub(super) fn from_matching(code: &SurfaceCode, error: PauliString) -> Self {
        Self {
            recovery: code.translate(error),
            ln_p: None,
            gap: None,
            method: Method::Matching,
            chi: None,
            convergence: Convergence::Unchecked,
        }
    }

    /// From a verdict on the cosets of `reference`, of which the noise can reach some.
    pub(super) fn from_verdict(
        code: &SurfaceCode,
        mut reference: PauliString,
        reachable: [bool; 4],
        verdict: &Verdict,
        method: Method,
    ) -> Result<Self, Error> {
        let best = verdict.estimate.likeliest().ok_or(Error::NoExplanation)?;
        code.apply_logical(&mut reference, Pauli::from_bits(best));
        let ln_p: [f64; 4] = std::array::from_fn(|bits| verdict.estimate.ln_p()[best ^ bits]);
        let gap = ln_p[0] - ln_p[1].max(ln_p[2]).max(ln_p[3]);
        let has_lost_rivals = gap.is_infinite() && (1..4).any(|bits| reachable[best ^ bits]);
        Ok(Self {
            recovery: code.translate(reference),
            ln_p: Some(ln_p),
            gap: Some(if has_lost_rivals { Precision::Single.resolution() } else { gap }),
            method,
            chi: verdict.chi,
            convergence: verdict.convergence,
        })
    }
}

impl From<Decoding> for Recovery {
    fn from(decoding: Decoding) -> Self {
        Self::new(decoding.recovery, decoding.convergence)
    }
}
