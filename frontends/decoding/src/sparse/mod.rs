//! Decodes by sparse sweeps, which are sums of positive terms.
//!
//! | file                | takes                                   | and                                            |
//! | ------------------- | --------------------------------------- | ---------------------------------------------- |
//! | `doubts`            | a shot of a model that matching fits    | lets the gate settle it, or sweeps each doubt  |
//! | `near_explanations` | the same, if its probability is wanted  | sweeps all its nearly likeliest explanations   |
//! | `search`            | a shot of any model                     | sweeps ever more of it, until two sweeps agree |
//! | `halves`            | a shot of a small CSS code              | sweeps it whole, guided by each basis alone    |
//!
//! `explicit` and `cycles` find single explanations, and `own_odds` gives a shot its own priors.
//!
//! This folder uses `gate` and `focus`.

mod cycles;
mod doubts;
mod explicit;
mod halves;
mod near_explanations;
mod own_odds;
mod search;

use std::sync::OnceLock;

use planartn::Error;

pub use self::cycles::likely_explanation;
use self::doubts::Doubts;
pub use self::explicit::most_believed;
use self::halves::Halves;
use crate::convergence::SHORTFALL;
use crate::focus::{Focus, Lens, TannerGraph};
use crate::gate::{ClearCut, Decomposition, Gate};
use crate::support::Pool;
use crate::{ClassWeights, Convergence, Edge, Faults, Matcher, SparseBits, Tuning, set_bits};

/// Gaps beyond this, in nats, all count as certainty when two sweeps are compared.
const CERTAIN_GAP: f64 = 12.0;

/// How far two sweeps differ in the gap by which `class` is ahead. NaN if one has no class at all.
fn gap_change(sweeps: [&ClassWeights; 2], class: &SparseBits) -> f64 {
    let [before, after] = sweeps.map(|sweep| sweep.gap(class).clamp(f64::NEG_INFINITY, CERTAIN_GAP));
    (after - before).abs()
}

/// What the sparse sweeps made of one shot.
#[derive(Clone, Debug)]
pub struct Answer {
    /// Never empty, if some set of faults explains the shot.
    pub weights: ClassWeights,
    /// How far to trust the heaviest class.
    pub convergence: Convergence,
    /// Whether the gate found no near rival, so that nothing was swept and the weights are its estimates.
    pub is_settled_by_matching: bool,
}

impl Answer {
    fn swept(weights: ClassWeights, convergence: Convergence) -> Self {
        Self { weights, convergence, is_settled_by_matching: false }
    }
}

/// Weighs the classes of one model's shots. An answer depends on nothing but its shot.
pub struct SparseDecoder {
    focus: Focus,
    /// `None` if matching does not apply.
    doubts: Option<Doubts>,
    /// For a graph that has too many bits of class for the gate, this finds the search's explicit errors.
    matcher: Option<Matcher>,
    /// `None` unless this is a code with two narrow bases.
    halves: Option<Halves>,
    tuning: Tuning,
    scratch: Pool<(Lens, Option<doubts::Scratch>)>,
    clear_cut: OnceLock<Option<ClearCut>>,
    reweighed: Pool<own_odds::Reweighed>,
}

impl SparseDecoder {
    /// Plans the decoding of a model. That takes time linear in its size, unless it has closed logical strings
    /// and so many faults of probability near ½ that a few nats reach across it.
    pub fn new(faults: Faults, tuning: Tuning) -> Self {
        Self::with_pieces(faults, &[], tuning)
    }

    /// The same where faults may be split into these `pieces` too, which never happen alone. Each has one or
    /// two detectors, rising, and a class.
    pub fn with_pieces(faults: Faults, pieces: &[(Vec<u32>, u64)], tuning: Tuning) -> Self {
        let tuning = tuning.for_its_task();
        let model = Decomposition::new(&faults, pieces, tuning.invented_share);
        let model = model.filter(|model| model.joint_share < tuning.joint_share);
        let gate = model.map(|model| Gate::new(&faults, model, &tuning));
        let edge = |fault: usize| {
            let ends = [0, 1].map(|end| faults.detectors_of(fault).nth(end));
            Edge { ends, probability: faults.probability(fault) }
        };
        let matcher = (gate.is_none() && faults.detectors.iter().all(|detectors| detectors.len() <= 2))
            .then(|| Matcher::new(faults.detector_count, &(0..faults.len()).map(edge).collect::<Vec<_>>()));
        let halves = tuning.needs_weights.then(|| Halves::new(&faults, &tuning)).flatten();
        let focus = Focus::new(faults);
        let doubts = gate.map(|gate| Doubts::new(&focus, gate, &tuning));
        Self {
            focus,
            doubts,
            matcher,
            halves,
            tuning,
            scratch: Pool::default(),
            clear_cut: OnceLock::new(),
            reweighed: Pool::default(),
        }
    }

    /// The model.
    pub fn faults(&self) -> &Faults {
        &self.focus.faults
    }

    /// Its Tanner graph.
    pub fn graph(&self) -> &TannerGraph {
        &self.focus.graph
    }

    /// Decodes a shot that some set of faults explains. The weights may be only in proportion to the
    /// model's, unless the tuning needs its own. Fails only if memory runs out.
    pub fn decode(&self, shot: &[bool]) -> Result<Answer, Error> {
        if self.tuning.needs_weights {
            return self.decode_code(shot);
        }
        let answer = self.by_matching_or_search(shot, |doubts, lens, scratch| {
            doubts.decode(&self.focus, lens, scratch, &self.tuning).map(Some)
        });
        answer.map(|answer| self.calibrated(answer))
    }

    /// Corrects the gaps, if they are to be read as odds, for what the sweeps are likely to have missed.
    fn calibrated(&self, mut answer: Answer) -> Answer {
        let tuning = &self.tuning;
        if tuning.weighs_rival() && self.focus.faults.detector_count as f64 > tuning.weigh_small_model {
            answer.weights.temper(tuning.weigh_ramp, tuning.believed_share(self.focus.typical_odds));
        }
        answer
    }

    /// The same for a shot with few events. No gate settles it, and the weights are the model's own.
    pub fn weigh(&self, shot: &[bool]) -> Result<Answer, Error> {
        self.by_matching_or_search(shot, |Doubts { gate, .. }, lens, scratch| {
            near_explanations::weigh(&self.focus, lens, gate, &mut scratch.findings, shot, &self.tuning)
        })
    }

    /// The class of the shot with these `fired` detectors, if no other comes near that of plain matching.
    pub fn clear_cut_class(&self, fired: &[u32]) -> Option<u64> {
        let gate = &self.doubts.as_ref()?.gate;
        self.clear_cut.get_or_init(|| ClearCut::new(gate, &self.tuning)).as_ref()?.class(gate, fired)
    }

    /// [`Self::decode`] by a route whose weights are the model's own.
    fn decode_code(&self, shot: &[bool]) -> Result<Answer, Error> {
        let is_faint = self.focus.typical_odds < self.tuning.code_faint_odds;
        // The gate looks only a few nats far for a closed string, and would understate its gap.
        if is_faint && !self.doubts.as_ref().is_some_and(|doubts| doubts.gate.has_closed_strings()) {
            return self.weigh(shot);
        }
        if let Some(halves) = self.halves.as_ref().filter(|_| !is_faint) {
            let mut answer = halves.decode(shot, &self.tuning)?;
            if answer.weights.iter().len() == 1 {
                answer.weights =
                    answer.weights.max(&search::explicit_bounds(&self.focus, shot, &self.tuning));
            }
            if answer.weights.best().is_some() {
                return Ok(answer);
            }
        }
        self.by_matching_or_search(shot, |Doubts { gate, .. }, lens, scratch| {
            let known = gate.explicit_error(&scratch.findings);
            search::decode(&self.focus, lens, shot, known, &self.tuning).map(Some)
        })
    }

    /// Matches the shot and goes on with `matched`. Searches if either cannot answer.
    fn by_matching_or_search(
        &self,
        shot: &[bool],
        matched: impl FnOnce(&Doubts, &mut Lens, &mut doubts::Scratch) -> Result<Option<Answer>, Error>,
    ) -> Result<Answer, Error> {
        let new = || (Lens::new(&self.focus), self.doubts.as_ref().map(doubts::Scratch::new));
        self.scratch.with(new, |(lens, scratch)| {
            if let Some((doubts, scratch)) = self.doubts.as_ref().zip(scratch.as_mut())
                && doubts.gate.examine(&mut scratch.findings, &set_bits(shot), &self.tuning)
                && let Some(answer) = matched(doubts, lens, scratch)?
            {
                return Ok(answer);
            }
            let flips = self.matcher.as_ref().and_then(|matcher| matcher.explain(shot));
            let known = flips.map(|flips| set_bits(&flips).into_iter().map(|fault| fault as usize).collect());
            search::decode(&self.focus, lens, shot, known, &self.tuning)
        })
    }
}
