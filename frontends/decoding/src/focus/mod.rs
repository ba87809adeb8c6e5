//! Contracts only what is in doubt: the sub-model of the detectors that a shot's likely faults touch.
//!
//! Its *core* is the detectors that fired or that a known explanation touches. Its *halo* is the others
//! that belief propagation most expects faults to touch.
//!
//! `beliefs` ranks the detectors, `sub_model` sweeps what is kept, and `narrow` orders a small sweep. This
//! folder knows nothing of matching.

mod beliefs;
mod narrow;
mod sub_model;

pub use self::beliefs::{Beliefs, TannerGraph};
pub(crate) use self::sub_model::{Effort, SubModel, Swept};
use crate::support::on_best_instructions;
use crate::{Faults, Lists, Tuning, odds};

const NONE: u32 = u32::MAX;
/// With so few faults to choose from, none is left out on belief. It would save little, and beliefs are
/// least reliable in a small model with many loops.
const FEW_FAULTS: usize = 400;
/// Few faults have more detectors than this.
const LONG_FAULT: usize = 10;

/// A model, laid out for cutting sub-models from it.
#[derive(Clone)]
pub(crate) struct Focus {
    pub faults: Faults,
    pub graph: TannerGraph,
    pub typical_odds: f64,
    /// That of the model itself, with which a shot's own probabilities are compared.
    typical_probability: f64,
    /// Whether some faults have odds of 0, which only a shot's own odds can give them.
    pub has_impossible_faults: bool,
    /// For each detector, the faults whose lowest it is. A last list has those that have none.
    first_faults: Lists<Candidate>,
    /// The beliefs that every shot starts from.
    priors: Beliefs,
}

/// A fault, with two of its detectors at hand. Most faults that leave a sub-model do so by one of those.
#[derive(Clone, Copy, Default)]
struct Candidate {
    fault: u32,
    /// Its second detector and its last. It may have too few for them to differ from its first.
    others: [u32; 2],
}

/// The working memory of a [`Focus`].
pub(crate) struct Lens {
    /// Between shots, they are the priors.
    pub beliefs: Beliefs,
    /// Each detector's number in the sub-model that is being cut, and otherwise `NONE`.
    places: Vec<u32>,
}

impl Lens {
    pub(crate) fn new(focus: &Focus) -> Self {
        Self { beliefs: focus.priors.clone(), places: vec![NONE; focus.faults.detector_count] }
    }
}

impl Focus {
    pub(crate) fn new(faults: Faults) -> Self {
        let (graph, count) = (TannerGraph::new(&faults), faults.detector_count);
        let candidate = |(detectors, fault): (&[u32], u32)| match *detectors {
            [] => (count as u32, Candidate { fault, ..Candidate::default() }),
            [first] => (first, Candidate { fault, others: [first; 2] }),
            [first, second, ..] => {
                (first, Candidate { fault, others: [second, detectors[detectors.len() - 1]] })
            }
        };
        let first_faults = Lists::sorted(count + 1, faults.detectors.iter().zip(0..).map(candidate));
        Self {
            priors: Beliefs::new(&faults, &graph),
            typical_odds: faults.typical_odds(),
            typical_probability: typical_in_lanes(&faults.probabilities()),
            has_impossible_faults: false,
            faults,
            graph,
            first_faults,
        }
    }

    /// The first step in giving the faults of this copy of `original` other probabilities. It is all that a gate needs.
    pub(crate) fn summarize(&mut self, original: &Self, probabilities: &[f64]) {
        on_best_instructions(
            #[inline(always)]
            || {
                // A few erasures must not make faint noise seem loud.
                let share = typical_in_lanes(probabilities) / original.typical_probability;
                self.typical_odds = original.typical_odds * share.min(1.0);
                self.has_impossible_faults = probabilities.iter().fold(false, |any, &p| any | (p == 0.0));
            },
        );
    }

    /// The second step, which a sweep needs.
    pub(crate) fn reweigh(&mut self, lens: &mut Lens, probabilities: &[f64]) {
        self.faults.odds.iter_mut().zip(probabilities).for_each(|(own, &p)| *own = odds(p).min(1.0));
        self.priors.reweigh(&self.faults.odds);
        lens.beliefs.reweigh(&self.faults.odds);
    }

    /// Runs belief propagation on a region, whose detectors rise. [`Self::forget`] must follow.
    pub(crate) fn believe(&self, lens: &mut Lens, region: &[u32], shot: &[bool], tuning: &Tuning) {
        lens.beliefs.propagate(&self.graph, region, shot, tuning.halo_passes as usize);
    }

    /// Makes the beliefs the priors again.
    pub(crate) fn forget(&self, lens: &mut Lens, region: &[u32]) {
        lens.beliefs.restore(&self.graph, region, &self.priors);
    }

    /// The `candidates` for the halo, the best first. Each one's traffic counts `bias` times.
    pub(crate) fn rank(&self, lens: &Lens, candidates: &[u32], bias: impl Fn(u32) -> f32) -> Vec<u32> {
        let traffic = lens.beliefs.traffic(&self.graph, candidates);
        // Floats that are not negative are in the order of their bits.
        let key = |(&detector, traffic): (&u32, f32)| {
            u64::from(!(traffic * bias(detector)).to_bits()) << 32 | u64::from(detector)
        };
        let mut keys: Vec<u64> = candidates.iter().zip(traffic).map(key).collect();
        keys.sort_unstable();
        keys.into_iter().map(|key| key as u32).collect()
    }

    /// The sub-model of the `kept` detectors, which are numbered in that order. It leaves out the faults that
    /// are believed to have odds under `least_belief`.
    pub(crate) fn cut(&self, lens: &mut Lens, kept: &[u32], shot: &[bool], least_belief: f32) -> SubModel {
        let (faults, Lens { beliefs, places }) = (&self.faults, lens);
        kept.iter().zip(0..).for_each(|(&detector, place)| places[detector as usize] = place);
        let owned = kept.iter().map(|&detector| &self.first_faults[detector as usize]);
        let (mut inside, mut count) = (vec![0; owned.clone().map(<[_]>::len).sum()], 0);
        let is_possible = |fault: usize| !self.has_impossible_faults || faults.odds[fault] > 0.0;
        let possible = owned.clone().flatten().filter(|candidate| is_possible(candidate.fault as usize));
        let heeds_beliefs = least_belief > 0.0 && possible.take(FEW_FAULTS + 1).count() > FEW_FAULTS;
        for candidates in owned {
            for &Candidate { fault, others: [second, last] } in candidates {
                inside[count] = fault;
                count += usize::from(places[second as usize].max(places[last as usize]) != NONE);
            }
        }
        inside.truncate(count);
        inside.extend(self.first_faults[faults.detector_count].iter().map(|candidate| candidate.fault));
        if self.has_impossible_faults {
            retain(&mut inside, is_possible);
        }
        if heeds_beliefs {
            retain(&mut inside, |fault| beliefs.odds(fault) >= least_belief);
        }
        // Every later loop over a fault's detectors is faster if its neighbours have as many.
        let lengths =
            inside.iter().map(|&fault| faults.detectors[fault as usize].len().min(LONG_FAULT) as u32);
        inside = Lists::sorted(LONG_FAULT + 1, lengths.zip(inside.iter().copied())).into_items();
        retain(&mut inside, |fault| {
            faults.detectors_of(fault).fold(0, |worst, other| worst.max(places[other])) != NONE
        });
        let mut own = Faults::new(kept.len(), faults.class_bits);
        own.detectors = Lists::with_capacity(inside.len(), 5 * inside.len());
        own.classes = Lists::with_capacity(inside.len(), inside.len());
        own.odds.reserve(inside.len());
        if !faults.sites.is_empty() {
            inside.sort_unstable();
            own.sites = inside.iter().map(|&fault| faults.sites[fault as usize]).collect();
        }
        for fault in inside.into_iter().map(|fault| fault as usize) {
            let detectors = faults.detectors_of(fault).map(|detector| places[detector]);
            own.push(detectors, faults.classes[fault].iter().copied(), faults.odds[fault]);
        }
        kept.iter().for_each(|&detector| places[detector as usize] = NONE);
        SubModel { faults: own, shot: kept.iter().map(|&detector| shot[detector as usize]).collect() }
    }
}

/// The mean probability of the faults that happen. Several sums run side by side, in vector registers.
#[inline(always)]
fn typical_in_lanes(probabilities: &[f64]) -> f64 {
    let (mut totals, mut squares) = ([0.0; 8], [0.0; 8]);
    let (whole, rest) = probabilities.as_chunks::<8>();
    let last = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
    for chunk in whole.iter().chain([&last]) {
        for lane in 0..8 {
            (totals[lane], squares[lane]) =
                (totals[lane] + chunk[lane], squares[lane] + chunk[lane] * chunk[lane]);
        }
    }
    squares.iter().sum::<f64>() / totals.iter().sum::<f64>().max(f64::MIN_POSITIVE)
}

/// As `Vec::retain`, but with no branch on the answers, which are hard to predict.
#[inline(always)]
fn retain(faults: &mut Vec<u32>, is_kept: impl Fn(usize) -> bool) {
    let mut count = 0;
    for place in 0..faults.len() {
        let fault = faults[place];
        faults[count] = fault;
        count += usize::from(is_kept(fault as usize));
    }
    faults.truncate(count);
}
