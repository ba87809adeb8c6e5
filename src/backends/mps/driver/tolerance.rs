//! Repeats a sweep at rising bonds, from either end in turn, until its value settles.
//!
//! Where entries span many orders of magnitude, a sweep may lose a state that matters later, and lose it
//! alike at every bond. So sweeps from one end prove little by agreeing. One from the other end loses other
//! states. But on a symmetric network it repeats the first exactly, so the bond must change too. In a cold
//! network, both ends may even lose the same state, if it is favoured only midway between them. So a sweep at
//! right angles takes its turn there as well.

use num_complex::Complex64;

use super::underflow::Checked;
use super::{footprint, whole};
use crate::{Contraction, Error, Options, Plan, Scaled};

/// Smaller bonds are little cheaper, and their values too crude to compare with.
const FIRST_BOND: usize = 4;
/// A cutoff is multiplied by this at each repeat. Otherwise it could hold all the sweeps to one wrong value.
const CUTOFF_STEP: f64 = 0.01;
/// Exact contraction is taken if it costs at most so many times the next sweep, which is seldom the last one
/// needed.
const EXACT_ALLOWANCE: f64 = 3.0;

/// A network is *cold* if the entries of some tensor span more than this. One layer can then push a state
/// below round-off.
const COLD_SPAN: f64 = 1e12;

/// A network that can be swept.
pub(super) trait Sweeps {
    const ENTRY_BYTES: usize;

    /// The largest ratio of two entries of a tensor that are not zero. It is known once there has been a
    /// sweep.
    fn span(&self) -> f64;

    /// Sweeps in the plan's direction, turned by up to two right angles.
    fn sweep(&mut self, quarter_turns: usize, options: &Options) -> Checked;
}

/// The next bond after `chi`. A step of under a quarter would prove little, so one that lands that near the
/// bond limit goes on to it.
pub(in crate::backends::mps) fn next_bond(chi: usize, options: &Options) -> usize {
    let larger = chi + chi.div_ceil(2);
    if 5.0 * larger as f64 > 4.0 * options.chi as f64 { options.chi } else { larger }
}

/// Raises the bond by half each time, until three sweeps in a row agree. Two may agree by chance, or because
/// a whole multiplet of states lies just past both limits. Also gives the options of the last sweep.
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
    let (mut chi, mut repeats, mut earlier) = ((options.chi / 2).clamp(1, FIRST_BOND), 0, Vec::new());
    // How far each direction is turned.
    let mut directions: &[usize] = &[0, 2];
    for round in 0.. {
        let mut next = options.clone().chi(chi).cutoff(options.cutoff * CUTOFF_STEP.powi(round));
        if exact_cost.is_some_and(|cost| {
            cost <= whole::CHEAP || cost <= EXACT_ALLOWANCE * footprint::sizes(plan, &next).cost
        }) {
            next = exactly.clone();
        }
        let is_exact = exact_cost.is_some() && next == exactly;
        let mut result =
            network.sweep(if is_exact { 0 } else { directions[round as usize % directions.len()] }, &next)?;
        if round == 0 && !is_exact && network.span() > COLD_SPAN {
            directions = &[0, 2, 1];
        }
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
        // At the limit of the bond or the memory, each other direction gets one sweep at the same bond.
        let larger = next_bond(chi, options);
        if larger > chi && footprint::check(plan, &options.clone().chi(larger), S::ENTRY_BYTES).is_ok() {
            chi = larger;
        } else if repeats + 1 < directions.len() {
            repeats += 1;
        } else {
            return Err(Error::NotSettled {
                bond: result.largest_bond,
                ln_abs: result.value().ln_abs(),
                estimate,
            });
        }
        earlier = earlier.pop().into_iter().chain([result]).collect();
    }
    unreachable!("the rounds have no end")
}

/// The relative distance of the values. With a network's open legs, it is the largest, relative to the
/// largest value.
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
