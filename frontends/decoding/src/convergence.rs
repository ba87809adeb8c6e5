//! The mark that every answer carries.

/// A sum that falls this far short of one of its own terms, in ln P, has lost more than round-off.
pub(crate) const SHORTFALL: f64 = 0.02;

/// How far a decoder's choice can be trusted.
///
/// ```
/// # use planartn_decoding::*;
/// // A sweep gives a class ln P = −50, yet one explicit error in that class has −40.
/// let (estimate, bound) = (Estimate::from_ln_p(&[-50.0, -60.0]), Bound { class: 0, ln_p: -40.0 });
/// let verdict = Verdict::of_one_sweep(estimate, 6, Precision::Double, Some(bound));
/// assert_eq!(verdict.convergence, Convergence::Unconverged);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convergence {
    /// The method was exact, no rival was near, or independent estimates agreed on the choice.
    Converged,
    /// The method makes one approximation and has nothing to compare it with.
    Unchecked,
    /// Estimates disagreed up to the largest sweep allowed, or were provably wrong. The answer is
    /// the best that was found.
    Unconverged,
}
