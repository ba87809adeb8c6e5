//! Contracts a network of numbers exactly, two tensors at a time, and decides when to.

use num_complex::Complex64;

use super::footprint;
use crate::backends::mps::progress::Observer;
use crate::backends::pairwise::{Array, Leaves};
use crate::planner::plan::ExactPath;
use crate::{Contraction, Error, Options, Plan, Progress, Scalar, memory};

/// A step holds its operand, a reordered copy and its product, while the first half of the path waits for the
/// second. So the largest tensor may be there four times, and twice that if each entry needs an exponent of
/// its own.
const COPIES: f64 = 8.0;
/// Work of so many multiply-adds takes a few hundredths of a second, and is never worth a risk of error to
/// avoid.
pub(super) const CHEAP: f64 = 2e8;

/// The path that contracts a network whole, if the bond limit allows that, and whether or not it fits in
/// memory.
pub(in crate::backends::mps) fn allowed_path<'a>(plan: &'a Plan, options: &Options) -> Option<&'a ExactPath> {
    let chi = options.chi as f64;
    // A route with no crossings is seldom far wider than the best path, so that need not be sought.
    let is_out_of_reach = plan.swaps == 0 && plan.exact_bond > (4.0 * chi).powi(2);
    let simplification =
        plan.simplification.as_ref().filter(|_| options.cutoff == 0.0 && !is_out_of_reach)?;
    simplification.exact_path().filter(|path| bond(plan, path) <= chi)
}

/// The path to take in place of a sweep with these options, if any.
pub(in crate::backends::mps) fn path_for<'a>(
    plan: &'a Plan,
    options: &Options,
    entry_bytes: usize,
) -> Option<&'a ExactPath> {
    let is_cheaper =
        |path: &&ExactPath| path.cost <= CHEAP || path.cost <= 4.0 * footprint::sizes(plan, options).cost;
    allowed_path(plan, options).filter(|path| check(plan, path, entry_bytes).is_ok()).filter(is_cheaper)
}

/// The least bond limit at which nothing is truncated. Any tensor is an MPS whose bonds are within the root
/// of its size.
pub(in crate::backends::mps) fn bond(plan: &Plan, path: &ExactPath) -> f64 {
    path.largest.sqrt().ceil().min(plan.exact_bond)
}

/// Gives the bytes that the path needs, or refuses it.
pub(in crate::backends::mps) fn check(
    plan: &Plan,
    path: &ExactPath,
    entry_bytes: usize,
) -> Result<f64, Error> {
    let values: f64 = plan.shape.iter().map(|&size| size as f64).product();
    footprint::check_bytes(
        bond(plan, path),
        (COPIES * path.largest + footprint::OPEN_COPIES * values) * entry_bytes as f64,
    )
}

/// `tensors` has the entries of each, in the order given.
pub(in crate::backends::mps) fn contract<T: Scalar>(
    plan: &Plan,
    path: &ExactPath,
    tensors: &[&[T]],
    observer: Observer<'_>,
) -> Result<Contraction<Complex64>, Error> {
    let _reservation = memory::reserve(check(plan, path, size_of::<T>())?);
    let (leaves, mut progress) =
        (Leaves { tensors, sizes: &path.halves.sizes }, Progress::new(path.halves.steps.len(), usize::MAX));
    let mut half = |tree: usize| leaves.evaluate(path.halves.tree(tree), &mut || progress.tick(observer));
    Ok(report(plan, path, &leaves.multiply(&path.last, [&half(0)?, &half(1)?])))
}

/// The result of a path that made this tensor.
pub(in crate::backends::mps) fn report<T: Scalar>(
    plan: &Plan,
    path: &ExactPath,
    values: &Array<T>,
) -> Contraction<Complex64> {
    Contraction {
        values: (0..values.len()).map(|offset| values.get(offset).to_complex()).collect(),
        shape: plan.shape.clone(),
        discarded_weight: 0.0,
        largest_bond: bond(plan, path) as usize,
        is_exact: true,
        error_estimate: None,
        has_wrong_sign: false,
        fused_cells: 0,
    }
}
