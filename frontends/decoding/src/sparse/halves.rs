//! The search on a CSS code whose X checks alone, and Z checks alone, are narrow enough to be summed exactly.
//!
//! Those two sums guide sweeps of the whole model far better than beliefs do, which matters near a threshold.

use planartn::{Error, Pruning, SparseSum};

use super::Answer;
use super::search::agree;
use crate::{ClassWeights, Convergence, Faults, Tuning, UnionFind, set_bits};

/// With many classes, the first list is at most this many times as long as with four.
const MOST_SHARING: f64 = 16.0;

pub(super) struct Halves {
    /// The whole model, forward and backward.
    sums: [SparseSum; 2],
    /// The half of each detector.
    is_second: Vec<bool>,
    first_list: f64,
}

impl Halves {
    /// `None` unless only the Y of each site joins two halves of the detectors, and their sums are affordable.
    pub(super) fn new(faults: &Faults, tuning: &Tuning) -> Option<Self> {
        let mut groups = UnionFind::new(faults.detector_count);
        for site in faults.each_site() {
            let y =
                site.clone().max_by_key(|&fault| faults.detectors[fault].len()).filter(|_| site.len() == 3);
            for detectors in site.filter(|&fault| Some(fault) != y).map(|fault| &faults.detectors[fault]) {
                detectors.windows(2).for_each(|pair| groups.join(pair[0] as usize, pair[1] as usize));
            }
        }
        let is_second: Vec<bool> =
            (0..faults.detector_count).map(|detector| groups.root(detector) != 0).collect();
        let sites: Vec<_> = faults.each_site().collect();
        let sums = [
            faults.sparse_sum(sites.iter().cloned()).ok()?,
            faults.sparse_sum(sites.into_iter().rev()).ok()?,
        ];
        let first_list =
            tuning.halves_list * (faults.class_bits as f64 - 2.0).exp2().clamp(1.0, MOST_SHARING);
        let is_affordable = |sum: &SparseSum| {
            sum.states_of_halves(&is_second).is_some_and(|states| states as f64 <= tuning.halves_states)
        };
        (is_second.contains(&true) && sums.iter().all(is_affordable)).then_some(Self {
            sums,
            is_second,
            first_list,
        })
    }

    /// Sweeps from opposite ends with ever longer lists, until the first finds a wide gap or two in a row agree. The answer may have no class.
    pub(super) fn decode(&self, shot: &[bool], tuning: &Tuning) -> Result<Answer, Error> {
        let (mut best, mut previous) = (ClassWeights::default(), ClassWeights::default());
        let events = set_bits(shot).len() as f64;
        for rung in 0..tuning.halves_rungs as i32 {
            // The first two sweeps are alike but for their direction.
            let list = self.first_list * tuning.search_list_growth.powi((rung - 1).max(0));
            let (sum, pruning) = (&self.sums[rung as usize % 2], Pruning::new(list as usize));
            let values =
                sum.values_by_halves(shot, &self.is_second, tuning.halves_passes as usize, &pruning)?;
            let weights = ClassWeights::from_sweep(&values);
            best = best.max(&weights);
            let is_settled = match rung {
                0 => best.best().is_some() && best.lead() > tuning.halves_gap,
                _ => agree(&best, [&previous, &weights], rung - 1, events, 1.0, tuning),
            };
            if is_settled {
                return Ok(Answer::swept(best, Convergence::Converged));
            }
            previous = weights;
        }
        Ok(Answer::swept(best, Convergence::Unconverged))
    }
}
