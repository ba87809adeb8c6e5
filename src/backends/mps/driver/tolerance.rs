//! Repeats a sweep at rising bonds, until its value settles.

use num_complex::Complex64;

use super::footprint;
use crate::{Contraction, Error, Options, Plan};

/// Smaller bonds are little cheaper, and their values too crude to compare with.
const FIRST_BOND: usize = 4;
/// A cutoff is multiplied by this at each repeat. Otherwise it could hold all the sweeps to one wrong value.
const CUTOFF_STEP: f64 = 0.01;

/// Raises the bond by half each time, until three sweeps in a row agree. Two may agree by chance, or because
/// a whole multiplet of states lies just past both limits. A number takes `entry_bytes`.
pub(super) fn settle(
    plan: &Plan,
    options: &Options,
    tolerance: f64,
    entry_bytes: usize,
    sweep: &mut dyn FnMut(&Options) -> Result<Contraction<Complex64>, Error>,
) -> Result<Contraction<Complex64>, Error> {
    let (mut chi, mut values) = (FIRST_BOND.min(options.chi), Vec::new());
    loop {
        let cutoff = options.cutoff * CUTOFF_STEP.powi(values.len() as i32);
        let mut result = sweep(&options.clone().chi(chi).cutoff(cutoff))?;
        values.push(result.value());
        let estimate = match values[..] {
            _ if result.is_exact() => 0.0,
            // Zeros may be truncation's doing, unless it dropped nothing.
            [.., last] if last.is_zero() && result.discarded_weight == 0.0 => 0.0,
            [.., first, second, last] => first.relative_distance(last).max(second.relative_distance(last)),
            _ => f64::INFINITY,
        };
        result.error_estimate = Some(estimate);
        if estimate <= tolerance {
            return Ok(result);
        }
        let next = options.clone().chi((chi + chi.div_ceil(2)).min(options.chi));
        // The bond limit may cut the last step short. One of under a quarter proves little, unless it is exact.
        let is_too_short = 4 * next.chi < 5 * chi && !next.is_exact_for(plan);
        if is_too_short || footprint::check(plan, &next, entry_bytes).is_err() {
            return Err(Error::NotSettled {
                bond: result.largest_bond,
                ln_abs: result.value().ln_abs(),
                estimate,
            });
        }
        chi = next.chi;
    }
}
