//! A decoder's answer.

use planartn_decoding::{Convergence, Verdict};

use crate::{Algorithm, Error, Pauli, PauliString, SurfaceCode};

/// A recovery for one syndrome, and the evidence for it.
///
/// ```
/// use planartn_surface_code::{Algorithm, Decoder, Distance, Family, Noise, NoiseModel, Pauli, SurfaceCode};
///
/// let code = SurfaceCode::new(Family::Planar, Distance::square(1)?);
/// let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.75)?);
/// let decoding = Decoder::new(&code, &noise, Algorithm::Mps)?.decode(&"".parse()?)?;
/// assert_eq!(decoding.recovery().to_string(), "X");
/// assert!((decoding.ln_p(Pauli::X).unwrap().exp() - 0.25).abs() < 1e-12);
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Decoding {
    recovery: PauliString,
    /// Indexed by [`Pauli::bits`].
    ln_p: Option<[f64; 4]>,
    algorithm: Algorithm,
    chi: Option<usize>,
    convergence: Convergence,
}

impl Decoding {
    /// An error with the given syndrome, from the coset found likeliest. It need not be the
    /// lightest error of that coset.
    pub fn recovery(&self) -> &PauliString {
        &self.recovery
    }

    /// The natural logarithm of the probability of the coset recovery·`logical`·G, so that of I is
    /// the largest. It is −∞ for zero, or for a value that truncation left at or below zero.
    /// Matching gives `None`.
    ///
    /// A truncated sweep estimates these. `Auto` stops once the *choice* is settled, when the
    /// figures of unlikely cosets are still rough; for those, use `Mps` and vary its bond.
    pub fn ln_p(&self, logical: Pauli) -> Option<f64> {
        self.ln_p.map(|ln_p| ln_p[logical.bits()])
    }

    /// The algorithm that answered, which is never `Auto`.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// The bond limit of the sweep that answered, if one did.
    pub fn chi(&self) -> Option<usize> {
        self.chi
    }

    /// How far the choice of coset can be trusted.
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }

    pub(super) fn from_matching(code: &SurfaceCode, error: PauliString) -> Self {
        Self {
            recovery: code.translate(error),
            ln_p: None,
            algorithm: Algorithm::Matching,
            chi: None,
            convergence: Convergence::Unchecked,
        }
    }

    /// From a verdict on the cosets of `reference`.
    pub(super) fn from_verdict(
        code: &SurfaceCode,
        mut reference: PauliString,
        verdict: &Verdict,
        algorithm: Algorithm,
    ) -> Result<Self, Error> {
        let best = verdict.estimate.likeliest().ok_or(Error::NoExplanation)?;
        code.apply_logical(&mut reference, Pauli::from_bits(best));
        Ok(Self {
            recovery: code.translate(reference),
            ln_p: Some(std::array::from_fn(|bits| verdict.estimate.ln_p()[best ^ bits])),
            algorithm,
            chi: verdict.chi,
            convergence: verdict.convergence,
        })
    }
}
