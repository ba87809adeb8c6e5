//! Where matching does not apply: sweeps of rising cost, from opposite ends, until two in a row agree.
//!
//! Each rung keeps more detectors, less believed faults and a longer list, so the last ones sweep nearly the
//! whole model. Each gives lower bounds, and the answer is the best bound on each class.

use planartn::Error;

use super::cycles::lightest_rival;
use super::explicit::most_believed;
use super::{Answer, SHORTFALL, gap_change};
use crate::focus::{Effort, Focus, Lens};
use crate::{Beliefs, ClassWeights, Convergence, SparseBits, Tuning, set_bits};

/// A sub-model with over this share of the detectors is swept in the order of the whole model.
const WHOLE_SHARE: f64 = 0.8;
/// The list stops growing with the events at this many, and the sweeps may differ by more from there on.
/// A shot with more is long rather than wide, and its stretches lose weight independently.
const MOST_EVENTS: f64 = 200.0;
/// The typical odds, and the least, of the models that the limits on belief were fitted on, or a little less.
const ORDINARY_ODDS: f64 = 3e-3;
const ORDINARY_RAREST_ODDS: f64 = 3e-5;
/// If no sweep finds a rival, so many bits of the class get a stand-in for one.
const MOST_STAND_INS: usize = 64;

/// Decodes a shot that some set of faults explains. `known` is such a set, if the caller has one. Where some
/// faults are impossible, the answer has no class unless an explanation without them was found.
pub(super) fn decode(
    focus: &Focus,
    lens: &mut Lens,
    shot: &[bool],
    known: Option<Vec<usize>>,
    tuning: &Tuning,
) -> Result<Answer, Error> {
    let all: Vec<u32> = (0..shot.len() as u32).collect();
    focus.believe(lens, &all, shot, tuning);
    let explicit = known.or_else(|| most_believed(&focus.faults, shot, &lens.beliefs));
    let is_possible = |set: &Vec<usize>| set.iter().all(|&fault| focus.faults.odds[fault] > 0.0);
    let answer = match explicit.filter(is_possible) {
        None if focus.has_impossible_faults => {
            Ok(Answer::swept(ClassWeights::default(), Convergence::Unconverged))
        }
        explicit => escalate(focus, lens, shot, explicit, tuning),
    };
    focus.forget(lens, &all);
    answer
}

/// An explicit error for a shot, and one in another class, each of which is a lower bound on its class.
pub(super) fn explicit_bounds(focus: &Focus, shot: &[bool], tuning: &Tuning) -> ClassWeights {
    let (faults, passes) = (&focus.faults, tuning.halo_passes as usize);
    let beliefs = Beliefs::of_shot(faults, &focus.graph, shot, passes);
    let explicit = most_believed(faults, shot, &beliefs);
    let rival = explicit.as_ref().and_then(|set| lightest_rival(faults, set, &beliefs));
    ClassWeights::from_distinct(explicit.iter().chain(&rival).filter_map(|set| faults.class_and_weight(set)))
}

fn escalate(
    focus: &Focus,
    lens: &mut Lens,
    shot: &[bool],
    explicit: Option<Vec<usize>>,
    tuning: &Tuning,
) -> Result<Answer, Error> {
    let (faults, events) = (&focus.faults, set_bits(shot).len() as f64);
    // An explicit error in another class is a bound on the runner-up that no pruning can lose.
    let wants_rival = tuning.weighs_rival() || tuning.needs_weights;
    let rival =
        explicit.as_ref().filter(|_| wants_rival).and_then(|set| lightest_rival(faults, set, &lens.beliefs));
    let mut best = ClassWeights::from_distinct(
        explicit.iter().chain(&rival).filter_map(|set| faults.class_and_weight(set)),
    );
    // Where the noise is faint, or the shot needs a rare fault, the faults that matter are believed less.
    let rarest = explicit.iter().flatten().map(|&fault| faults.odds[fault]).fold(1.0, f64::min);
    let faintness = (focus.typical_odds / ORDINARY_ODDS).min(rarest / ORDINARY_RAREST_ODDS).min(1.0).powi(2);
    let mut is_kept = shot.to_vec();
    for &fault in explicit.iter().chain(&rival).flatten() {
        // Every sub-model holds the explicit errors, so none is without an explanation.
        faults.detectors_of(fault).for_each(|detector| is_kept[detector] = true);
        lens.beliefs.insist_on(fault);
    }
    let quiet: Vec<u32> = (0..shot.len() as u32).filter(|&detector| !shot[detector as usize]).collect();
    let (halo, mut previous) = (focus.rank(lens, &quiet, |_| 1.0), ClassWeights::default());
    let (rungs, caution) = (tuning.search_rungs as usize, tuning.caution(focus.typical_odds));
    let mut convergence = Convergence::Unconverged;
    for rung in 0..rungs {
        let on_this_rung = |factor: f64| factor.powi(rung as i32);
        let size = (tuning.search_halo + tuning.search_halo_share * events)
            * on_this_rung(tuning.search_halo_growth);
        halo.iter().take(size as usize).for_each(|&detector| is_kept[detector as usize] = true);
        let kept = set_bits(&is_kept);
        let list = tuning.search_list
            * (events.clamp(20.0, MOST_EVENTS) / 20.0).sqrt()
            * on_this_rung(tuning.search_list_growth);
        let effort = Effort {
            list: (list * tuning.list_factor(focus.typical_odds)) as usize,
            depth: caution * (tuning.search_depth + 2.0 * rung as f64),
            is_backward: rung % 2 == 1,
            is_ordered: kept.len() as f64 > WHOLE_SHARE * shot.len() as f64,
            allows_array: true,
        };
        let least_belief = tuning.search_belief * on_this_rung(tuning.search_belief_decay) * faintness;
        let sub_model = focus.cut(lens, &kept, shot, least_belief as f32);
        let weights = sub_model.sweep(0..kept.len(), &effort, tuning)?.weights;
        best = best.max(&weights);
        convergence = Convergence::Unconverged;
        if rung > 0 && agree(&best, [&previous, &weights], rung as i32 - 1, events, caution, tuning) {
            convergence = Convergence::Converged;
            let is_weighed = |(class, _): &(SparseBits, f64)| {
                let change = gap_change([&previous, &best], class).max(gap_change([&weights, &best], class));
                tuning.is_weighed(best.gap(class), change, focus.typical_odds)
            };
            if !tuning.weighs_rival() || best.best().is_some_and(is_weighed) {
                break;
            }
        }
        previous = weights;
    }
    if best.iter().len() == 1 && !tuning.needs_weights {
        // The sweeps would have gone on for a rival nearer than this, so it bounds all the rivals together.
        let bits = faults.class_bits.min(MOST_STAND_INS);
        best = best.with_distant_rivals(&vec![0.0; bits], caution * tuning.search_gap + (bits as f64).ln());
    }
    Ok(Answer::swept(best, convergence))
}

/// Whether two sweeps settle the likeliest class of `best`, after so many pairs have failed to.
pub(super) fn agree(
    best: &ClassWeights,
    sweeps: [&ClassWeights; 2],
    failed: i32,
    events: f64,
    caution: f64,
    tuning: &Tuning,
) -> bool {
    let Some((class, ln_weight)) = best.best() else { return false };
    let (gap, failed) =
        (best.gap(class), failed + if tuning.needs_weights { tuning.code_trust as i32 } else { 0 });
    // Where many classes tie, as corrections of equal weight do, each sweep may keep others of them.
    let reaches_top = |sweep: &&ClassWeights| sweep.best().is_some_and(|own| own.1 > ln_weight - SHORTFALL);
    if gap < SHORTFALL && sweeps.iter().all(reaches_top) {
        return true;
    }
    let shortfall = tuning.search_shortfall
        * tuning.search_shortfall_growth.powi(failed)
        * (events / MOST_EVENTS).max(1.0);
    let decay = tuning.search_gap_decay.powi(failed);
    sweeps.iter().all(|sweep| sweep.ln_weight(class) > ln_weight - shortfall)
        && (gap > caution * tuning.search_gap * decay
            || gap_change(sweeps, class) < tuning.search_closeness / decay)
}
