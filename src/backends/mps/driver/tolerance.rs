//! Repeats a sweep at rising bonds, from either end in turn, until its value settles.
//!
//! Where entries span many orders of magnitude, a sweep may lose a state that matters later, and lose it alike at every
//! bond. So sweeps from one end prove little by agreeing. One from the other end loses other states. But on a
//! symmetric network it repeats the first exactly, so the bond must change too.

use num_complex::Complex64;

use super::underflow::Checked;
use super::{footprint, whole};
use crate::{Contraction, Error, Options, Plan, Scaled};

/// Smaller bonds are little cheaper, and their values too crude to compare with.
const FIRST_BOND: usize = 4;
/// A cutoff is multiplied by this at each repeat. Otherwise it could hold all the sweeps to one wrong value.
const CUTOFF_STEP: f64 = 0.01;
/// Exact contraction is taken if it costs at most so many times the next sweep, which is seldom the last one needed.
const EXACT_ALLOWANCE: f64 = 3.0;

/// Where a sweep starts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    First,
    Last,
}

/// A network that can be swept.
pub(super) trait Sweeps {
    const ENTRY_BYTES: usize;

    fn sweep(&mut self, end: End, options: &Options) -> Checked;
}

/// Raises the bond by half each time, until three sweeps in a row agree. Two may agree by chance, or because a whole
/// multiplet of states lies just past both limits. Also gives the options of the last sweep.
pub(super) fn settle<S: Sweeps>(
    plan: &Plan,
    options: &Options,
    tolerance: f64,
    network: &mut S,
) -> Result<(Contraction<Complex64>, Options), Error> {
    let exactly = options.clone().cutoff(0.0);
    let exact_cost = match whole::path_for(plan, &exactly, S::ENTRY_BYTES) {
        Some(path) => Some(path.cost),
        None => (exactly.is_exact_for(plan) && footprint::check(plan, &exactly, S::ENTRY_BYTES).is_ok())
            .then(|| footprint::sizes(plan, &exactly).cost),
    };
    // A step of under a quarter would prove little, so one that lands that near the bond limit goes on to it.
    let capped = |chi: usize| if 5.0 * chi as f64 > 4.0 * options.chi as f64 { options.chi } else { chi };
    let (mut chi, mut is_repeat, mut earlier) = (capped(FIRST_BOND), false, Vec::new());
    for (round, end) in (0..).zip([End::First, End::Last].into_iter().cycle()) {
        let mut next = options.clone().chi(chi).cutoff(options.cutoff * CUTOFF_STEP.powi(round));
        if exact_cost.is_some_and(|cost| {
            cost <= whole::CHEAP || cost <= EXACT_ALLOWANCE * footprint::sizes(plan, &next).cost
        }) {
            next = exactly.clone();
        }
        let mut result =
            network.sweep(if next == exactly && exact_cost.is_some() { End::First } else { end }, &next)?;
        let estimate = match &earlier[..] {
            _ if result.is_exact() => 0.0,
            // Zeros may be truncation's doing, unless it dropped nothing.
            _ if result.values.iter().all(|value| value.is_zero()) && result.discarded_weight == 0.0 => 0.0,
            [first, second] => distance(plan, first, &result).max(distance(plan, second, &result)),
            _ => f64::INFINITY,
        };
        result.error_estimate = Some(estimate);
        if estimate <= tolerance {
            return Ok((result, next));
        }
        // At the limit of the bond or the memory, the other end gets one sweep at the same bond.
        let larger = capped(chi + chi.div_ceil(2));
        if larger > chi && footprint::check(plan, &options.clone().chi(larger), S::ENTRY_BYTES).is_ok() {
            chi = larger;
        } else if std::mem::replace(&mut is_repeat, true) {
            return Err(Error::NotSettled {
                bond: result.largest_bond,
                ln_abs: result.value().ln_abs(),
                estimate,
            });
        }
        earlier = earlier.pop().into_iter().chain([result]).collect();
    }
    unreachable!("the ends take turns for ever")
}

/// The relative distance of the values. With a network's open legs, it is the largest, relative to the largest value.
fn distance(plan: &Plan, other: &Contraction<Complex64>, reference: &Contraction<Complex64>) -> f64 {
    if plan.open_sites.is_empty() {
        return other.value().relative_distance(reference.value());
    }
    let largest = |values: &mut dyn Iterator<Item = Scaled<Complex64>>| {
        values.map(Scaled::ln_abs).fold(f64::NEG_INFINITY, f64::max)
    };
    let apart = largest(&mut other.values.iter().zip(&reference.values).map(|(&a, &b)| a - b));
    Some((apart - largest(&mut reference.values.iter().copied())).exp())
        .filter(|ratio| !ratio.is_nan())
        .unwrap_or(f64::INFINITY)
}
