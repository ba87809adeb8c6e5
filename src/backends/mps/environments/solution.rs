//! Chooses how environments are found, and hides the type of their numbers, so that their code is compiled once.

use num_complex::Complex64;

use super::exact::Exact;
use super::shared::{SentObserver, Solution};
use super::truncated::Truncated;
use crate::backends::mps::driver::single::{self, OneNetwork};
use crate::backends::mps::driver::{footprint, whole};
use crate::numbers::Scalars;
use crate::{Contraction, Error, Options, Plan, Scalar};

pub(super) struct Solved {
    pub contraction: Contraction<Complex64>,
    /// Those of ln Z, for each tensor.
    pub derivatives: Vec<Vec<Complex64>>,
    pub solution: Box<dyn Solution>,
}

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

fn solve_in<T: Scalar>(
    plan: &Plan,
    given: &[T],
    options: &Options,
    observer: SentObserver<'_>,
) -> Result<Solved, Error> {
    let (settled, options) = match options.tolerance {
        Some(_) => OneNetwork::new(plan, None, given, observer)
            .contract(options)
            .map(|(result, used)| (Some(result), used))?,
        None => (None, options.clone()),
    };
    // An exact sweep would need the guard on underflow for each derivative, so the path takes its place even where it is slower.
    let path = whole::path_for(plan, &options, size_of::<T>())
        .or_else(|| whole::allowed_path(plan, &options).filter(|_| options.is_exact_for(plan)));
    let (contraction, derivatives, solution): (_, _, Box<dyn Solution>) = if path.is_some() {
        let (exact, contraction, derivatives) = Exact::new(plan, given, observer)?;
        (contraction, derivatives, Box::new(exact))
    } else {
        let (truncated, contraction, derivatives) = Truncated::new(plan, given, &options, observer)?;
        (single::check_sign(contraction, plan, &options, given)?, derivatives, Box::new(truncated))
    };
    let mut ordered = vec![Vec::new(); derivatives.len()];
    for (tensor, derivative) in derivatives {
        ordered[tensor] = derivative.to_scalars().into_iter().map(|entry| entry.complex_at(0)).collect();
    }
    Ok(Solved { contraction: settled.unwrap_or(contraction), derivatives: ordered, solution })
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
