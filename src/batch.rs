//! Spreads a batch of networks over lanes and threads.

use std::ops::ControlFlow;

use ndarray::{ArrayView2, Axis};
use num_complex::Complex64;
use rayon::prelude::*;

use crate::kernels::{LaneTask, Packed, RealLane};
use crate::sweep::{Values, sweep};
use crate::{Contraction, Error, InstructionSet, Options, Plan, memory};

/// Past this bond, one network at a time on blocked routines beats lanes that outgrow the cache.
const LARGEST_BOND_IN_LANES: usize = 32;

pub(crate) fn check_rows(rows: usize, parameters: usize) -> Result<(), Error> {
    if rows < parameters {
        return Err(Error::Mismatch(format!(
            "the table has {rows} rows, but needs one for each of {parameters} parameters"
        )));
    }
    Ok(())
}

pub(crate) fn sweep_batch<T: Packed + Send + Sync>(
    plan: &Plan,
    parameters: ArrayView2<'_, T>,
    options: &Options,
) -> Result<Vec<Contraction<Complex64>>, Error> {
    // This choice must not depend on the size of the batch, or a result would.
    let blocked = cfg!(feature = "openblas")
        && T::large().is_some()
        && options.chi > LARGEST_BOND_IN_LANES
        && plan.exact_bond > LARGEST_BOND_IN_LANES as f64;
    let set = match options.instruction_set {
        _ if blocked => InstructionSet::Scalar,
        // Half the width is cheaper, and the two sets round alike.
        InstructionSet::Avx512 if parameters.ncols() * size_of::<T>() <= 32 => InstructionSet::Avx2,
        set => set,
    };
    T::dispatch(set, Batch { plan, parameters, options }).ok_or(Error::MissingInstructionSet(set))?
}

struct Batch<'a, T> {
    plan: &'a Plan,
    parameters: ArrayView2<'a, T>,
    options: &'a Options,
}

impl<T: Copy + Send + Sync> LaneTask<T> for Batch<'_, T> {
    type Output = Result<Vec<Contraction<Complex64>>, Error>;

    fn run<V: RealLane<Element = T>>(self) -> Self::Output {
        let Self { plan, parameters, options } = self;
        let groups = parameters.ncols().div_ceil(V::WIDTH);
        memory::check(plan, options, size_of::<V>() * groups.min(rayon::current_num_threads()))?;
        Ok(map_lanes(parameters, V::WIDTH, |values| {
            sweep::<V>(plan, values, options, &mut |_| ControlFlow::Continue(())).unwrap_or_default()
        }))
    }
}

/// Calls `task` in parallel on each group of `width` columns of `table`. It gives one result for
/// each lane. A last group that is short is filled up with copies of its last column.
fn map_lanes<T: Copy + Send + Sync, R: Send>(
    table: ArrayView2<'_, T>,
    width: usize,
    task: impl Fn(Values<'_, T>) -> Vec<R> + Sync,
) -> Vec<R> {
    let count = table.ncols();
    let group = |first: usize| {
        let mut results = match table.as_slice() {
            Some(all) if first + width <= count && !all.is_empty() => task(Values::new(&all[first..], count)),
            _ => {
                let mut copy = Vec::with_capacity(table.nrows() * width);
                for row in table.axis_iter(Axis(0)) {
                    copy.extend((first..first + width).map(|column| row[column.min(count - 1)]));
                }
                task(Values::new(&copy, width))
            }
        };
        results.truncate(count - first);
        results
    };
    match count.div_ceil(width) {
        1 => group(0),
        groups => (0..groups).into_par_iter().flat_map_iter(|index| group(index * width)).collect(),
    }
}
