//! Spreads a batch of networks over lanes and threads.

use std::ops::ControlFlow;

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut1, Axis};
use num_complex::Complex64;
use rayon::prelude::*;

use super::balance::IdleSlices;
use super::prepared::Prepared;
use super::underflow::{self, Checked};
use super::{footprint, sign, single, whole};
use crate::backends::mps::sweep::Parameters;
use crate::kernels::large::{self, FindLarge};
use crate::kernels::{LaneTask, Packed, RealLane};
use crate::numbers::{RealTable, Scalars};
use crate::{Contraction, Error, InstructionSet, Options, Plan};

/// Past this bond, one network at a time on blocked routines beats lanes that outgrow the cache.
const LARGEST_BOND_IN_LANES: usize = 32;
/// The size of a register of AVX2.
const AVX2_BYTES: usize = 32;

/// One result for each column of `table`.
pub(super) fn contract(
    plan: &Plan,
    table: RealTable<'_>,
    options: &Options,
) -> Result<Vec<Result<Contraction, Error>>, Error> {
    Ok(match table {
        RealTable::Single(table) if plan.simplification.is_some() => {
            simplified(plan, table.mapv(f64::from).view(), options)?
        }
        RealTable::Double(table) if plan.simplification.is_some() => simplified(plan, table, options)?,
        RealTable::Single(table) => check_signs(sweep_in_f32(plan, table, options)?, plan, table, options),
        RealTable::Double(table) => check_signs(sweep_in_f64(plan, table, options)?, plan, table, options),
    })
}

/// For a network of numbers. Each column is simplified by itself, and the simpler networks share the lanes.
fn simplified(
    plan: &Plan,
    table: ArrayView2<'_, f64>,
    options: &Options,
) -> Result<Vec<Result<Contraction, Error>>, Error> {
    let given = |column: usize| {
        let entries: Vec<f64> = table.column(column).iter().copied().take(plan.parameter_count()).collect();
        if entries.iter().all(|entry| entry.is_finite()) { Ok(entries) } else { Err(Error::NotFinite) }
    };
    let alone = |column: usize| {
        single::contract(plan, &[], Scalars::Real(&given(column)?), 0, options, &mut |_| {
            ControlFlow::Continue(())
        })
    };
    if options.is_exact_for(plan) || whole::path_for(plan, options, size_of::<f64>()).is_some() {
        let results: Vec<Checked> = (0..table.ncols()).into_par_iter().map(alone).collect();
        return match results
            .iter()
            .find_map(|result| result.as_ref().err().filter(|error| matches!(error, Error::TooLarge { .. })))
        {
            Some(refusal) => Err(refusal.clone()),
            None => Ok(results.into_iter().map(|result| result.map(Contraction::narrow)).collect()),
        };
    }
    let mut simpler = Array2::ones((plan.parameter_count, table.ncols()));
    let prepare = |(column, mut target): (usize, ArrayViewMut1<'_, f64>)| {
        let prepared = Prepared::new(plan, &given(column)?, IdleSlices::Clear)?;
        target.assign(&ArrayView1::from(&prepared.parameters));
        Ok(prepared.exponents.iter().sum())
    };
    let columns: Vec<_> = simpler.axis_iter_mut(Axis(1)).enumerate().collect();
    let exponents: Vec<Result<i64, Error>> = columns.into_par_iter().map(prepare).collect();
    let results = sweep_in_f64(plan, simpler.view(), options)?.into_iter().zip(exponents);
    let results = results.map(|(result, exponent)| Ok(result?.shifted(exponent?))).collect();
    Ok(check_signs(results, plan, table, options))
}

fn check_signs<T: Copy + Into<f64>>(
    results: Vec<Checked>,
    plan: &Plan,
    table: ArrayView2<'_, T>,
    options: &Options,
) -> Vec<Result<Contraction, Error>> {
    let check = |(column, result): (usize, Checked)| {
        let parameters = (0..plan.parameter_count()).map(|row| Complex64::from(table[[row, column]].into()));
        Ok(sign::check(result?, plan, options, parameters)?.narrow())
    };
    results.into_iter().enumerate().map(check).collect()
}

/// The networks that underflow are redone as a batch in double precision.
fn sweep_in_f32(plan: &Plan, table: ArrayView2<'_, f32>, options: &Options) -> Result<Vec<Checked>, Error> {
    let mut results = sweep_in_lanes(plan, table, options)?;
    let lost = underflowed(&results);
    if !lost.is_empty() {
        let redone = sweep_in_f64(plan, table.select(Axis(1), &lost).mapv(f64::from).view(), options);
        let redone = redone.unwrap_or_else(|error| vec![Err(error); lost.len()]);
        lost.into_iter().zip(redone).for_each(|(column, result)| results[column] = result);
    }
    Ok(results)
}

/// The networks that underflow are redone one by one, with unbounded exponents.
fn sweep_in_f64(plan: &Plan, table: ArrayView2<'_, f64>, options: &Options) -> Result<Vec<Checked>, Error> {
    let mut results = sweep_in_lanes(plan, table, options)?;
    let lost = underflowed(&results);
    if !lost.is_empty() {
        let redo = |&column: &usize| {
            underflow::sweep_unbounded(plan, &table.column(column).to_vec(), options, &mut |_| {
                ControlFlow::Continue(())
            })
        };
        let redone: Vec<Checked> = lost.par_iter().map(redo).collect();
        lost.into_iter().zip(redone).for_each(|(column, result)| results[column] = result);
    }
    Ok(results)
}

fn underflowed(results: &[Checked]) -> Vec<usize> {
    (0..results.len()).filter(|&column| matches!(results[column], Err(Error::Underflow))).collect()
}

fn sweep_in_lanes<T: Packed + Send + Sync>(
    plan: &Plan,
    table: ArrayView2<'_, T>,
    options: &Options,
) -> Result<Vec<Checked>, Error> {
    // This choice must not depend on the size of the batch, or a result would.
    let is_blocked = large::HAS_FACTORIZATIONS
        && T::large().is_some()
        && options.chi > LARGEST_BOND_IN_LANES
        && plan.exact_bond > LARGEST_BOND_IN_LANES as f64;
    let set = match options.instruction_set {
        _ if is_blocked => InstructionSet::Scalar,
        // Half the width is cheaper, and the two sets round alike.
        InstructionSet::Avx512 if table.ncols() * size_of::<T>() <= AVX2_BYTES => InstructionSet::Avx2,
        set => set,
    };
    T::dispatch(set, SweepTask { plan, table, options }).ok_or(Error::MissingInstructionSet(set))?
}

struct SweepTask<'a, T> {
    plan: &'a Plan,
    table: ArrayView2<'a, T>,
    options: &'a Options,
}

impl<T: Copy + Send + Sync> LaneTask<T> for SweepTask<'_, T> {
    type Output = Result<Vec<Checked>, Error>;

    fn run<V: RealLane<Element = T>>(self) -> Self::Output {
        let Self { plan, table, options } = self;
        let groups = table.ncols().div_ceil(V::WIDTH);
        footprint::check(plan, options, size_of::<V>() * groups.min(rayon::current_num_threads()))?;
        Ok(map_groups(table, V::WIDTH, &|parameters| {
            underflow::sweep_guarded::<V>(plan, parameters, options, &mut |_| ControlFlow::Continue(()))
                .unwrap_or_else(|error| vec![Err(error); V::WIDTH])
        }))
    }
}

/// Calls `task` in parallel on each group of `width` columns of `table`. It gives one result for
/// each lane. A last group that is short is filled up with copies of its last column.
fn map_groups<T: Copy + Send + Sync>(
    table: ArrayView2<'_, T>,
    width: usize,
    task: &(dyn Fn(Parameters<'_, T>) -> Vec<Checked> + Sync),
) -> Vec<Checked> {
    let count = table.ncols();
    let group = |first: usize| {
        // A full group of a table in standard layout is read where it lies. Any other is copied.
        let mut results = match table.as_slice() {
            Some(all) if first + width <= count && !all.is_empty() => {
                task(Parameters::new(&all[first..], count))
            }
            _ => {
                let mut copy = Vec::with_capacity(table.nrows() * width);
                for row in table.axis_iter(Axis(0)) {
                    copy.extend((first..first + width).map(|column| row[column.min(count - 1)]));
                }
                task(Parameters::new(&copy, width))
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
