//! Weighs a shot with few events by the explanations that are nearly the likeliest.
//!
//! Beliefs cannot see along a long string of errors, since no detector fires there. Matching can, so here
//! it chooses the sub-model: every detector that such an explanation may touch. That is narrow, so a sweep
//! seldom has to prune, and the string survives however far it ranks below the top on the way.

use planartn::Error;

use super::{Answer, SHORTFALL, gap_change};
use crate::focus::{Effort, Focus, Lens};
use crate::gate::{Findings, Gate};
use crate::{ClassWeights, Convergence, Tuning, set_bits};

/// The first sub-model holds the explanations within this many nats of the likeliest.
const FIRST_MARGIN: f64 = 3.0;
/// The first list, which holds every state of ten open bits.
const FIRST_LIST: usize = 1024;
/// Each rung has a list this many times as long, and allows explanations with one more fault.
const LIST_GROWTH: usize = 4;
/// With this list, a shot at distance 25 may take a second.
const LONGEST_LIST: usize = 1 << 15;
/// After so many, a shot is left unconverged.
const RUNGS: usize = 5;
/// Where the matching passes so many detectors that did not fire, the first two rungs are not enough. A string of Y
/// errors may then be likelier than it, though its X part and its Z part each make a detour of two edges.
const LONG_STRING: usize = 3;
/// Two rungs agree if their weights are this close, in nats, but for the terms that each event adds.
const RUNG_TOLERANCE: f64 = 0.05;
/// About how many explanations with one more fault an event adds.
const DETOURS_PER_EVENT: f64 = 10.0;
/// However many events there are, two rungs must be this close.
const WIDEST_TOLERANCE: f64 = 2.0;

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
    let ends = findings.edges().iter().flat_map(|&edge| model.graph.ends()[edge as usize]);
    let matched: Vec<u32> = ends.filter(|&node| (node as usize) < shot.len()).collect();
    let quiet = matched.iter().filter(|&&node| !shot[node as usize]).count() / 2;
    let least_rungs = if quiet >= LONG_STRING { 2 } else { 1 };
    let explicit = gate.explicit_error(findings);
    let mut best = ClassWeights::from_distinct(explicit.and_then(|set| focus.faults.class_and_weight(&set)));
    let (gaps, first_margin) = (findings.gaps.clone(), FIRST_MARGIN + findings.flattery);
    // Under biased noise, the faults of this shot may be far heavier than the usual ones.
    let weights = findings.edges().iter().map(|&edge| gate.weight_of(edge));
    let one_fault = weights.fold(-odds.max(f64::MIN_POSITIVE).ln(), f64::max);
    let tolerance = (RUNG_TOLERANCE + DETOURS_PER_EVENT * odds * fired.len() as f64).min(WIDEST_TOLERANCE);

    let (mut previous, mut is_whole, mut kept) = (ClassWeights::default(), false, Vec::new());
    let (mut convergence, mut rungs) = (Convergence::Unconverged, 0);
    while rungs < RUNGS && convergence == Convergence::Unconverged {
        let mut wider = gate.near_explanations(
            findings,
            &fired,
            first_margin + one_fault.max(FIRST_MARGIN) * rungs as f64,
        );
        wider.extend(&matched);
        wider.sort_unstable();
        wider.dedup();
        let mut weights = previous.clone();
        if !is_whole || wider != kept {
            let list = (FIRST_LIST * LIST_GROWTH.pow(rungs as u32)).min(LONGEST_LIST);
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
            if now < SHORTFALL.max(if is_whole { 0.0 } else { tolerance })
                && before < tolerance
                && rungs >= least_rungs
                && gap_change([&previous, &weights], class) < RUNG_TOLERANCE + best.gap(class)
            {
                convergence = Convergence::Converged;
            }
        }
        (previous, rungs) = (weights, rungs + 1);
    }
    let weights = best.with_distant_rivals(&gaps, FIRST_MARGIN);
    Ok(weights.best().is_some().then_some(Answer::swept(weights, convergence)))
}
