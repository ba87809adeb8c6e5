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
/// Where the matching passes so many detectors that did not fire, a string of Y errors may be likelier than it.
const LONG_STRING: usize = 2;
/// Where it passes so many, and some of each basis, the string may be bent. A seed may then follow a neighbouring
/// line, two faults from the likeliest explanation, so the first two rungs are not enough.
const LONG_Y_STRING: usize = 4;
/// Two rungs agree if their weights are this close, in nats, but for the terms that each event adds.
const RUNG_TOLERANCE: f64 = 0.05;
/// About how many explanations with one more fault an event adds.
const DETOURS_PER_EVENT: f64 = 10.0;
/// Where those add less than this in all, even a rare explanation that is as likely as the others would show.
const FEW_DETOURS: f64 = 0.1;
/// However many events there are, two rungs must be this close.
const WIDEST_TOLERANCE: f64 = 2.0;

/// One explanation of a shot, around which others are looked for.
struct Seed {
    /// The edges of its matching.
    edges: Vec<u32>,
    /// The detectors that those touch. One comes once for each edge.
    touched: Vec<u32>,
    /// Its class and weight, unless it has a piece that never happens alone.
    explicit: ClassWeights,
    gaps: Vec<f64>,
    flattery: f64,
    suspects: Vec<u32>,
}

impl Seed {
    fn new(focus: &Focus, gate: &Gate, findings: &Findings) -> Self {
        let graph = &gate.model.graph;
        let ends = findings.edges().iter().flat_map(|&edge| graph.ends()[edge as usize]);
        let explicit = gate.explicit_error(findings).and_then(|set| focus.faults.class_and_weight(&set));
        Self {
            edges: findings.edges().to_vec(),
            touched: ends.filter(|&node| (node as usize) < graph.nodes()).collect(),
            explicit: ClassWeights::from_distinct(explicit),
            gaps: findings.gaps.clone(),
            flattery: findings.flattery,
            suspects: findings.suspects.clone(),
        }
    }

    fn ln_weight(&self) -> Option<f64> {
        self.explicit.best().map(|best| best.1)
    }
}

/// The detectors of the explanations within `margin` nats of the likeliest. `lead` is how much likelier the
/// seed `along_lines` is than the `matched` one. A seed that lies further back than the margin is left out.
fn detectors_near(
    gate: &Gate,
    findings: &mut Findings,
    fired: &[u32],
    (matched, along_lines, lead): (&Seed, Option<&Seed>, f64),
    margin: f64,
) -> Vec<u32> {
    let mut kept = Vec::new();
    if lead < margin {
        kept = gate.near_explanations(findings, fired, &[], margin - lead.max(0.0));
        kept.extend(&matched.touched);
    }
    if let Some(seed) = along_lines.filter(|_| lead > -margin)
        && (lead > RUNG_TOLERANCE || !seed.touched.iter().all(|node| kept.contains(node)))
    {
        kept.extend(gate.near_explanations(findings, fired, &seed.edges, margin + lead.min(0.0)));
        kept.extend(&seed.touched);
    }
    kept
}

/// `findings` must be those of this shot. `None` if no sweep found an explanation.
pub(super) fn weigh(
    focus: &Focus,
    lens: &mut Lens,
    gate: &Gate,
    findings: &mut Findings,
    shot: &[bool],
    tuning: &Tuning,
) -> Result<Option<Answer>, Error> {
    let (fired, odds, matched) = (set_bits(shot), focus.typical_odds, Seed::new(focus, gate, findings));
    // How many detectors of each basis the matching passes, though they did not fire.
    let quiet = [0, 1].map(|basis| {
        let touched = matched.touched.iter().map(|&node| node as usize);
        touched.filter(|&node| !shot[node] && gate.basis(node) == basis).count() / 2
    });
    let lines = (quiet[0] + quiet[1] >= LONG_STRING).then(|| gate.lines(&fired));
    let along_lines = (0..2).filter_map(|following| {
        gate.examine_along(lines.as_ref()?, findings, &fired, following, tuning).then_some(())?;
        let seed = Seed::new(focus, gate, findings);
        Some((seed.ln_weight()?, seed))
    });
    let along_lines = along_lines.max_by(|a, b| a.0.total_cmp(&b.0));
    let along_lines = along_lines.as_ref().map(|pair| &pair.1);
    let lead = along_lines.and_then(|seed| Some(seed.ln_weight()? - matched.ln_weight()?)).unwrap_or(0.0);
    let mut best =
        along_lines.map_or_else(|| matched.explicit.clone(), |seed| seed.explicit.max(&matched.explicit));
    let first_margin = FIRST_MARGIN + matched.flattery;
    // Under biased noise, the faults of this shot may be far heavier than the usual ones.
    let weights = matched.edges.iter().map(|&edge| gate.weight_of(edge));
    let one_fault = weights.fold(-odds.max(f64::MIN_POSITIVE).ln(), f64::max);
    let detours = DETOURS_PER_EVENT * odds * fired.len() as f64;
    let tolerance = (RUNG_TOLERANCE + detours).min(WIDEST_TOLERANCE);
    // Among many events, there are always some that matching joins by a longer path.
    let is_bent =
        detours < WIDEST_TOLERANCE && quiet[0].min(quiet[1]) > 0 && quiet[0] + quiet[1] >= LONG_Y_STRING;
    // Two X errors and two Z errors may be as likely as four Y errors, whose parts each make a detour of two edges.
    let in_first_basis = |edge: &&u32| gate.basis(gate.model.graph.ends()[**edge as usize][0] as usize) == 0;
    let first = matched.edges.iter().filter(in_first_basis).count();
    let may_hide_y_errors = detours < FEW_DETOURS && first.min(matched.edges.len() - first) >= 2;
    let least_rungs = if is_bent || may_hide_y_errors || matched.flattery > 0.0 { 2 } else { 1 };

    let (mut previous, mut is_whole, mut kept) = (ClassWeights::default(), false, Vec::new());
    let (mut convergence, mut rungs) = (Convergence::Unconverged, 0);
    while rungs < RUNGS && convergence == Convergence::Unconverged {
        let margin = first_margin + one_fault.max(FIRST_MARGIN) * rungs as f64;
        let mut wider = detectors_near(gate, findings, &fired, (&matched, along_lines, lead), margin);
        wider.extend(gate.around_suspects(&matched.suspects, rungs + 1));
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
    let weights =
        best.with_distant_rivals(&along_lines.filter(|_| lead > 0.0).unwrap_or(&matched).gaps, FIRST_MARGIN);
    Ok(weights.best().is_some().then_some(Answer::swept(weights, convergence)))
}
