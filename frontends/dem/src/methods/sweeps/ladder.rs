//! The bonds that are tried in turn, and what is made of a shot that none of them settles.

use planartn_decoding::{Bound, Convergence, Ladder, Precision, Rung, Verdict};

use crate::methods::Posterior;

/// Past this bond, truncation drops less than single precision does.
const LARGEST_SINGLE_BOND: usize = 16;
/// The thresholds were fitted on memories of this many rounds, against exact sums and wider sweeps.
const FITTED_ROUNDS: f64 = 5.0;

/// Rungs up to the bond `largest`, for a sweep whose front passes over so many `rounds` of detectors.
pub(super) fn up_to(largest: usize, precision: Precision, rounds: f64) -> Ladder {
    let rung = |chi: usize| {
        let rung = match chi {
            ..=3 => Rung::zip_up(chi, 6.0, 2.0, 0.0),
            4..=5 => Rung::zip_up(chi, 1.0, 1.0, 0.0),
            6..=7 => Rung::zip_up(chi, 0.3, 0.5, 0.01),
            8..=11 => Rung::zip_up(chi, 0.1, 0.5, 0.05),
            _ => Rung::zip_up(chi, 0.0, 0.25, 0.1),
        };
        let precision = if chi > LARGEST_SINGLE_BOND { Precision::Double } else { precision };
        rung.in_precision(precision).for_length(rounds / FITTED_ROUNDS)
    };
    let bonds =
        [4, 6, 8, 12].into_iter().chain(std::iter::successors(Some(16usize), |chi| chi.checked_mul(2)));
    Ladder::from_rungs(bonds.take_while(|&chi| chi < largest).map(rung), rung(largest))
}

/// A shot that did not converge takes the class of its explicit error. If the sweeps favour another,
/// the two are called equally likely.
pub(super) fn conclude(verdict: &Verdict, bound: Bound) -> Posterior {
    let mut ln_p = verdict.estimate.ln_p().to_vec();
    if verdict.convergence == Convergence::Unconverged && verdict.estimate.likeliest() != Some(bound.class) {
        ln_p[bound.class] = ln_p.iter().copied().fold(bound.ln_p, f64::max) + 1e-6;
    }
    Posterior::new(ln_p, verdict.convergence)
}
