//! Chooses how environments are found, and hides the type of their numbers, so that their code is compiled
//! once.

use super::exact::Exact;
use super::shared::{SentObserver, Solved};
use super::truncated::Truncated;
use crate::backends::mps::driver::single::{self, OneNetwork};
use crate::backends::mps::driver::tolerance::next_bond;
use crate::backends::mps::driver::{footprint, whole};
use crate::numbers::Scalars;
use crate::{Contraction, Error, Options, Plan, Scalar};

pub(super) fn solve(
    plan: &Plan,
    given: Scalars<'_>,
    options: &Options,
    observer: SentObserver<'_>,
) -> Result<Solved, Error> {
    match given {
        Scalars::Real(given) => solve_in(plan, given, options, observer),
        Scalars::Complex(given) => solve_in(plan, given, options, observer),
    }
}

/// With a tolerance, the value settles first. The bond then goes on rising until the environments' own sweeps
/// and strips agree with that value.
fn solve_in<T: Scalar>(
    plan: &Plan,
    given: &[T],
    options: &Options,
    observer: SentObserver<'_>,
) -> Result<Solved, Error> {
    let Some(tolerance) = options.tolerance else { return solve_at(plan, given, options, observer) };
    let (mut settled, mut next) = OneNetwork::new(plan, &[], given, observer).contract(options)?;
    loop {
        let solved = solve_at(plan, given, &next, observer)?;
        let estimate = solved.discrepancy.max(solved.contraction.value().relative_distance(settled.value()));
        if solved.contraction.is_exact() {
            return Ok(Solved {
                contraction: Contraction { error_estimate: Some(0.0), ..solved.contraction },
                ..solved
            });
        }
        if estimate <= tolerance {
            settled.error_estimate = settled.error_estimate.map(|own| own.max(estimate));
            return Ok(Solved { contraction: settled, ..solved });
        }
        if next.chi >= options.chi {
            return Err(Error::NotSettled {
                bond: solved.contraction.largest_bond,
                ln_abs: settled.value().ln_abs(),
                estimate,
            });
        }
        (settled.values, next) =
            (solved.contraction.values, next.clone().chi(next_bond(next.chi, options)).cutoff(0.0));
    }
}

fn solve_at<T: Scalar>(
    plan: &Plan,
    given: &[T],
    options: &Options,
    observer: SentObserver<'_>,
) -> Result<Solved, Error> {
    // An exact sweep would need the guard on underflow for each derivative, so the path takes its place even
    // where it is slower.
    let path = whole::path_for(plan, options, size_of::<T>())
        .or_else(|| whole::allowed_path(plan, options).filter(|_| options.is_exact_for(plan)));
    if path.is_some() {
        return Exact::solve(plan, given, observer);
    }
    let solved = Truncated::solve(plan, given, options, observer)?;
    Ok(Solved { contraction: single::check_sign(solved.contraction, plan, options, given)?, ..solved })
}

/// Refuses so many samples, each of so many numbers, unless they fit.
pub(super) fn check_samples(count: usize, numbers: usize) -> Result<(), Error> {
    let needed = 2.0 * count as f64 * numbers as f64 * size_of::<usize>() as f64;
    let refuse = |_| {
        Error::BadSetting(format!(
            "{count} samples need more memory than there is: draw them a part at a time"
        ))
    };
    footprint::check_bytes(1.0, needed).map(drop).map_err(refuse)
}
