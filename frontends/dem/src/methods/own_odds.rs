//! Solves one shot of a part under that shot's own odds, with the plan that the part has.

use planartn_decoding::{Faults, ParitySpan, odds, set_bits};

use super::{Method, Posterior, Solver, parity_sum, values};
use crate::Error;

impl Solver {
    /// `faults` are those that it was made from, and `probabilities` has one from 0 to ½ for each.
    ///
    /// It gives `None` if its plan does not serve, or if those of 0 may have made the shot impossible. The caller
    /// must then plan for this shot alone.
    pub(crate) fn solve_with_probabilities(
        &self,
        faults: &Faults,
        shot: &[bool],
        probabilities: &[f64],
    ) -> Result<Option<Posterior>, Error> {
        let odds = || probabilities.iter().map(|&p| odds(p).min(1.0)).collect::<Vec<_>>();
        match self {
            Self::Certain if probabilities.contains(&0.0) && !is_possible(faults, shot, probabilities) => {
                Ok(None)
            }
            Self::Certain => Ok(self.solve(&[shot])?.pop()),
            Self::Exact(_) => {
                let weights = values(&parity_sum(faults, &odds())?, &[shot])?.swap_remove(0);
                let is_possible = weights.iter().any(|weight| weight.ln_abs().is_finite());
                Ok(is_possible.then(|| Posterior::exact(&weights, Method::Exact)))
            }
            // A signed sum cannot tell a class that is empty from round-off.
            Self::Matchgate(_) if probabilities.contains(&0.0) => Ok(None),
            Self::Matchgate(matchgates) => matchgates.solve_with_odds(shot, &odds()),
            Self::Sparse(sparse) => {
                Ok(sparse.decode_with_probabilities(shot, probabilities)?.map(Posterior::from))
            }
            // The odds are part of their plans.
            Self::Guided(_) | Self::Cosets(_) => Ok(None),
        }
    }
}

fn is_possible(faults: &Faults, shot: &[bool], probabilities: &[f64]) -> bool {
    let mut span: ParitySpan = ParitySpan::new(faults.detector_count);
    for fault in (0..faults.len()).filter(|&fault| probabilities[fault] > 0.0) {
        span.insert(faults.detectors_of(fault), 0);
    }
    span.solve(set_bits(shot).iter().map(|&detector| detector as usize)).is_ok()
}
