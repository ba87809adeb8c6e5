//! Weighs a shot with few events by the explanations that are nearly the likeliest.
//!
//! Beliefs cannot see along a long string of errors, since no detector fires there. Matching can, so here
//! it chooses the sub-model: every detector that such an explanation may touch. That is narrow, so a sweep
//! seldom has to prune, and the string survives however far it ranks below the top on the way.

use planartn::Error;

use super::{Answer, SHORTFALL};
use crate::focus::{Effort, Focus, Lens};
use crate::gate::{Findings, Gate};
use crate::{ClassWeights, Convergence, SparseBits, Tuning, set_bits};

/// The first sub-model holds the explanations within this many nats of the likeliest.
const FIRST_MARGIN: f64 = 3.0;
/// The first list, which holds every state of ten open bits.
const FIRST_LIST: usize = 1024;
/// Each rung has a list this many times as long, and allows explanations with one more fault.
const LIST_GROWTH: usize = 4;
const RUNGS: usize = 5;
/// Two rungs agree if their weights are this close, in nats, but for the terms that each event adds.
const AGREEMENT: f64 = 0.05;
/// About how many explanations with one more fault an event adds.
const DETOURS_PER_EVENT: f64 = 10.0;

/// `findings` must be those of this shot. `None` if no sweep found an explanation.
pub(super) fn weigh(
    focus: &Focus,
    lens: &mut Lens,
    gate: &Gate,
    findings: &mut Findings,
    shot: &[bool],
    tuning: &Tuning,
) -> Result<Option<Answer>, Error> {
    let (model, fired, odds) = (&gate.model, set_bits(shot), focus.typical_odds);
    let edges = findings.edges().iter().map(|&edge| edge as usize);
    let ends = edges.clone().flat_map(|edge| model.graph.ends()[edge]);
    let matched: Vec<u32> = ends.filter(|&node| (node as usize) < shot.len()).collect();
    let (class, gaps) = (SparseBits::from_mask(findings.class), findings.gaps.clone());
    // Pieces that never happen alone make no explicit error.
    let is_explicit = findings.edges().iter().all(|&edge| edge < model.first_invented);
    let mut best = ClassWeights::from_distinct(
        is_explicit.then(|| (class, edges.map(|edge| model.ln_odds[edge]).sum())),
    );
    let tolerance = AGREEMENT + DETOURS_PER_EVENT * odds * fired.len() as f64;

    let (mut previous, mut is_whole, mut kept) = (ClassWeights::default(), false, Vec::new());
    let (mut convergence, mut rungs) = (Convergence::Unconverged, 0);
    while rungs < RUNGS && convergence == Convergence::Unconverged {
        let mut wider =
            gate.near_explanations(findings, &fired, FIRST_MARGIN - odds.max(1e-300).ln() * rungs as f64);
        wider.extend(&matched);
        wider.sort_unstable();
        wider.dedup();
        let mut weights = previous.clone();
        if !is_whole || wider != kept {
            let list = FIRST_LIST * LIST_GROWTH.pow(rungs as u32);
            let effort = Effort {
                list,
                depth: f64::INFINITY,
                is_backward: rungs % 2 == 1,
                is_ordered: false,
                allows_array: false,
            };
            let sweep = focus.cut(lens, &wider, shot, 0.0).sweep(0..wider.len(), &effort, tuning)?;
            (weights, is_whole, kept) = (sweep.weights, !sweep.is_pruned, wider);
        }
        best = best.max(&weights);
        if let Some((class, ln_weight)) = best.best() {
            let [before, now] = [&previous, &weights].map(|found| ln_weight - found.ln_weight(class));
            if now < SHORTFALL.max(if is_whole { 0.0 } else { tolerance }) && before < tolerance {
                convergence = Convergence::Converged;
            }
        }
        (previous, rungs) = (weights, rungs + 1);
    }
    let weights = best.with_distant_rivals(&gaps, FIRST_MARGIN);
    Ok(weights.best().is_some().then_some(Answer { weights, convergence }))
}
