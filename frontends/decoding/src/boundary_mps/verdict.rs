//! What the sweeps made of a shot, and how far to trust it.

use crate::convergence::SHORTFALL;
use crate::{Bound, Convergence, Estimate, Precision, Rung};

/// What the sweeps made of one shot.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The probabilities to report.
    pub estimate: Estimate,
    /// The bond limit of the sweeps that gave them, if any did.
    pub chi: Option<usize>,
    /// How far to trust the likeliest class.
    pub convergence: Convergence,
}

impl Verdict {
    /// Probabilities from a method that is exact.
    pub fn exact(estimate: Estimate) -> Self {
        Self { estimate, chi: None, convergence: Convergence::Converged }
    }

    /// Judges a single sweep, which only an explicit error can contradict.
    pub fn of_one_sweep(
        mut estimate: Estimate,
        chi: usize,
        precision: Precision,
        bound: Option<Bound>,
    ) -> Self {
        let convergence = if bound.is_some_and(|bound| estimate.raise(bound) > SHORTFALL) {
            Convergence::Unconverged
        } else if estimate.is_exact()
            && estimate.top() > precision.ln_least()
            && estimate.spread() < precision.resolution()
        {
            Convergence::Converged
        } else {
            Convergence::Unchecked
        };
        Self { estimate, chi: Some(chi), convergence }
    }

    /// Marks the verdict of a signed sweep unless it bears out `positive`, that of sums of positive terms.
    /// To within `tolerance` in ln P, they must find its choice the likeliest, and as likely as it did.
    pub fn held_against(mut self, positive: &Self, tolerance: f64) -> Self {
        let (ours, theirs) = (&self.estimate, &positive.estimate);
        let is_borne_out = |class: usize| {
            (ours.ln_p()[class] - theirs.ln_p()[class]).abs() < tolerance
                && theirs.ln_p()[class] > theirs.top() - tolerance
        };
        if !ours.likeliest().is_some_and(is_borne_out) {
            self.convergence = Convergence::Unconverged;
        }
        self
    }
}

/// Judges the two sweeps of a rung. Also tells whether both sweeps fell short of the bound.
pub(crate) fn judge(rung: &Rung, mut estimates: [Estimate; 2], bound: Option<Bound>) -> (Verdict, bool) {
    let falls_short = |estimate: &mut Estimate| bound.is_some_and(|bound| estimate.raise(bound) > SHORTFALL);
    let broken = estimates.iter_mut().map(falls_short).filter(|&short| short).count();
    // A sweep that the bound has mended speaks for the explicit error, which is a second witness
    // if the other sweep found that class by itself.
    let settled = broken < 2 && rung.settles(&estimates);
    // Truncation loses weight far more often than it invents any, so the larger estimate is the
    // better. But where a sweep provably failed, round-off may have invented some too.
    let [first, second] = &estimates;
    let estimate = first.combine(second, if settled || broken == 0 { f64::max } else { f64::min });
    let convergence = if settled { Convergence::Converged } else { Convergence::Unconverged };
    (Verdict { estimate, chi: Some(rung.chi), convergence }, broken == 2)
}
