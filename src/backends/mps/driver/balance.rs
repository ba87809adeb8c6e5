//! Moves powers of two across links, so that neither end of one is far larger than the other.
//!
//! A link may hold 10²⁰⁰ at one end and 10⁻²⁰⁰ at the other for one of its values, and the reverse
//! for another. Both values matter alike, yet one would be lost beside the other in any sum.
//! Shifting exponents changes no product, and rounds nothing.

use std::collections::HashMap;

use crate::backends::pairwise::Array;
use crate::describe::entries::shifted_above_zero;
use crate::kernels::{binary_exponent, power_of_two};
use crate::planner::plan::Hypergraph;
use crate::{Scalar, Scaled};

/// A link whose ends differ by no more binary places than this is left in the user's gauge.
const SLACK: i32 = 4;
/// Each round halves the imbalance of a link, and exponents have 11 bits.
const BALANCING_ROUNDS: usize = 32;
/// The exponent of zero, so low that no shift makes it anything else.
const ZERO_EXPONENT: i32 = i32::MIN / 2;
/// An entry that lies further below the largest of its tensor is balanced as if it lay here.
const DEEPEST: i64 = -(1 << 20);

/// What becomes of a slice of a tensor that meets only zeros across a link.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::backends::mps) enum IdleSlices {
    /// It is set to zero, so that it cannot dwarf the entries that matter. That keeps the value, but not the
    /// derivatives.
    Clear,
    Keep,
}

/// For a tensor and an axis, what is added to the exponents of each slice along it.
pub(in crate::backends::mps) struct Gauge(HashMap<[usize; 2], Vec<i32>>);

impl Gauge {
    /// No tensor of the network may repeat an index. Links that have weights keep the gauge that those were
    /// meant for.
    pub(super) fn balance<T: Scalar>(
        network: &Hypergraph,
        arrays: &[Array<T>],
        idle_slices: IdleSlices,
    ) -> Self {
        let (holders, is_weighted) =
            (network.holders(), network.marks(network.weighted.iter().map(|pair| pair[1])));
        let mut work = Balancing {
            network,
            exponents: arrays.iter().map(exponents).collect(),
            idle_slices,
            gauge: Self(HashMap::new()),
        };
        // Balancing one index disturbs the others of its tensors, which are then balanced again.
        let mut is_stale = vec![true; holders.len()];
        for _ in 0..BALANCING_ROUNDS {
            for (index, holders) in holders.iter().enumerate() {
                if std::mem::take(&mut is_stale[index])
                    && holders.len() > 1
                    && !is_weighted[index]
                    && work.balance(index, holders)
                {
                    holders
                        .iter()
                        .flat_map(|&holder| &network.tensors[holder])
                        .for_each(|&other| is_stale[other] = true);
                }
            }
        }
        work.gauge
    }

    /// A tensor of the network in this gauge. A derivative goes back to the first gauge by the same shifts.
    pub(in crate::backends::mps) fn apply<T: Scalar>(
        &self,
        network: &Hypergraph,
        tensor: usize,
        array: Array<T>,
    ) -> Array<T> {
        let mut totals = Vec::new();
        for (axis, &index) in network.tensors[tensor].iter().enumerate() {
            if let Some(shifts) = self.0.get(&[tensor, axis]) {
                totals.resize(array.len(), 0);
                slices(network, tensor, index, &mut totals)
                    .for_each(|(value, run)| add_shift(run, shifts[value]));
            }
        }
        let shift = |(offset, &total): (usize, &i32)| match array.get(offset) {
            _ if total == ZERO_EXPONENT => T::zero().into(),
            entry => entry.shifted(total.into()),
        };
        if totals.is_empty() {
            array
        } else {
            Array::from_wide(totals.iter().enumerate().map(shift).collect())
        }
    }
}

/// Writes a tensor's entries with the largest near 1, and gives the power of two that this takes out.
pub(in crate::backends::mps) fn write_normalized<T: Scalar>(array: &Array<T>, target: &mut [T]) -> i64 {
    match array {
        Array::Plain { entries, exponent, .. } => {
            let top = binary_exponent(entries.iter().map(|entry| entry.magnitude()).fold(0.0, f64::max));
            target
                .iter_mut()
                .zip(entries)
                .for_each(|(target, entry)| *target = entry.times(power_of_two(-top)));
            exponent + top
        }
        Array::Wide(entries) => {
            let top = Scaled::top_exponent(entries);
            target.iter_mut().zip(entries).for_each(|(target, entry)| {
                *target = shifted_above_zero(entry.mantissa(), entry.exponent() - top)
            });
            top
        }
    }
}

/// The exponent of each entry, less one that they have in common.
fn exponents<T: Scalar>(array: &Array<T>) -> Vec<i32> {
    match array {
        Array::Plain { entries, .. } => {
            let of = |entry: &T| {
                if entry.magnitude() == 0.0 {
                    ZERO_EXPONENT
                } else {
                    binary_exponent(entry.magnitude()) as i32
                }
            };
            entries.iter().map(of).collect()
        }
        Array::Wide(entries) => {
            let top = Scaled::top_exponent(entries);
            let of = |entry: &Scaled<T>| {
                if entry.is_zero() { ZERO_EXPONENT } else { (entry.exponent() - top).max(DEEPEST) as i32 }
            };
            entries.iter().map(of).collect()
        }
    }
}

struct Balancing<'a> {
    network: &'a Hypergraph,
    /// Those of each tensor, in the gauge so far.
    exponents: Vec<Vec<i32>>,
    idle_slices: IdleSlices,
    gauge: Gauge,
}

impl Balancing<'_> {
    /// Balances one index, and tells whether that changed anything.
    fn balance(&mut self, index: usize, holders: &[usize]) -> bool {
        let size = self.network.sizes[index];
        // For each holder and value: the largest exponent of that slice, less the largest of the tensor.
        let mut levels = vec![ZERO_EXPONENT; holders.len() * size];
        for (&holder, levels) in holders.iter().zip(levels.chunks_mut(size)) {
            for (value, run) in slices(self.network, holder, index, &mut self.exponents[holder]) {
                levels[value] = run.iter().copied().fold(levels[value], i32::max);
            }
            let top = levels.iter().copied().fold(ZERO_EXPONENT, i32::max);
            levels.iter_mut().filter(|level| **level > ZERO_EXPONENT).for_each(|level| *level -= top);
        }

        // For each holder and value: how much to add to the exponents of that slice.
        let mut shifts = vec![0; levels.len()];
        for value in 0..size {
            let (levels, shifts) =
                (levels[value..].iter().step_by(size), shifts[value..].iter_mut().step_by(size));
            let (least, most) = levels
                .clone()
                .fold((0, ZERO_EXPONENT), |(least, most), &level| (level.min(least), level.max(most)));
            if least == ZERO_EXPONENT {
                let is_idle =
                    |pair: &(_, &i32)| self.idle_slices == IdleSlices::Clear && *pair.1 > ZERO_EXPONENT;
                shifts.zip(levels).filter(is_idle).for_each(|(shift, _)| *shift = ZERO_EXPONENT);
            } else if most - least > SLACK {
                // Each slice moves to the mean level. `turn` spreads the remainder of the division, so that
                // the shifts sum to zero.
                let (total, count) =
                    (levels.clone().map(|&level| i64::from(level)).sum::<i64>(), holders.len() as i64);
                (0..).zip(shifts.zip(levels)).for_each(|(turn, (shift, level))| {
                    *shift = (total + turn).div_euclid(count) as i32 - level
                });
            }
        }
        for (&holder, shifts) in
            holders.iter().zip(shifts.chunks(size)).filter(|pair| pair.1.iter().any(|&shift| shift != 0))
        {
            slices(self.network, holder, index, &mut self.exponents[holder])
                .for_each(|(value, run)| add_shift(run, shifts[value]));
            let totals = self
                .gauge
                .0
                .entry([holder, axis_of(self.network, holder, index)])
                .or_insert_with(|| vec![0; size]);
            totals.chunks_mut(1).zip(shifts).for_each(|(total, &shift)| add_shift(total, shift));
        }
        shifts.iter().any(|&shift| shift != 0)
    }
}

fn add_shift(exponents: &mut [i32], shift: i32) {
    for exponent in exponents {
        *exponent = if shift.min(*exponent) == ZERO_EXPONENT { ZERO_EXPONENT } else { *exponent + shift };
    }
}

fn axis_of(network: &Hypergraph, tensor: usize, index: usize) -> usize {
    network.tensors[tensor].iter().position(|&other| other == index).unwrap_or_default()
}

/// The runs of a tensor's exponents in which `index` has one value.
fn slices<'a>(
    network: &Hypergraph,
    tensor: usize,
    index: usize,
    exponents: &'a mut [i32],
) -> impl Iterator<Item = (usize, &'a mut [i32])> + use<'a> {
    let run = network.shape(tensor)[axis_of(network, tensor, index) + 1..].iter().product();
    (0..network.sizes[index]).cycle().zip(exponents.chunks_mut(run))
}
