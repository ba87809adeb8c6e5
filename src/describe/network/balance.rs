//! Moves powers of two across links, so that neither end of one is far larger than the other.
//!
//! A link may hold 10²⁰⁰ at one end and 10⁻²⁰⁰ at the other for one of its values, and the reverse
//! for another. Both values matter alike, yet one would be lost beside the other in any sum.
//! Shifting exponents changes no product, and rounds nothing.

use super::parts::{Index, NumberedTensor};
use crate::Scalar;
use crate::describe::tensors::{entries, shifted_above_zero};
use crate::kernels::binary_exponent;

/// A link whose ends differ by no more binary places than this is left in the user's gauge.
const SLACK: i32 = 4;
/// Each round halves the imbalance of a link, and exponents have 11 bits.
const BALANCING_ROUNDS: usize = 32;
/// The exponent of zero, so low that no shift makes it anything else.
const ZERO_EXPONENT: i32 = i32::MIN / 2;

/// All entries, tensor after tensor, and the power of two that has been taken out of the value.
pub(super) fn balanced_entries<T: Scalar>(tensors: &[NumberedTensor<T>], indices: &[Index]) -> (Vec<T>, i64) {
    let exponent = |entry: &T| {
        if entry.magnitude() == 0.0 { ZERO_EXPONENT } else { binary_exponent(entry.magnitude()) as i32 }
    };
    let mut exponents: Vec<Vec<i32>> =
        tensors.iter().map(|tensor| entries(&tensor.array).iter().map(exponent).collect()).collect();
    tensors.iter().zip(&mut exponents).for_each(|(tensor, own)| clear_off_diagonals(tensor, own));
    // Balancing one index disturbs the others of its tensors, which are then balanced again.
    let mut is_stale = vec![true; indices.len()];
    for _ in 0..BALANCING_ROUNDS {
        for index in 0..is_stale.len() {
            if std::mem::take(&mut is_stale[index]) && balance(tensors, indices, index, &mut exponents) {
                let touched = indices[index].holders.iter().flat_map(|&holder| &tensors[holder].indices);
                touched.for_each(|&other| is_stale[other] = true);
            }
        }
    }
    // Each entry gets its new exponent, less the largest of its tensor.
    let (mut balanced, mut total) = (Vec::new(), 0);
    for (tensor, exponents) in tensors.iter().zip(exponents) {
        let top = exponents.iter().copied().max().filter(|&top| top > ZERO_EXPONENT).unwrap_or(0);
        let rescale = |(&entry, new): (&T, i32)| match new {
            ZERO_EXPONENT => T::zero(),
            _ => shifted_above_zero(entry, i64::from(new) - i64::from(exponent(&entry)) - i64::from(top)),
        };
        balanced.extend(entries(&tensor.array).iter().zip(exponents).map(rescale));
        total += i64::from(top);
    }
    (balanced, total)
}

/// Where a tensor repeats an index, only its diagonal is read, so the rest must not set its scale.
fn clear_off_diagonals<T>(tensor: &NumberedTensor<T>, exponents: &mut [i32]) {
    let shape = tensor.array.shape();
    let long_axes: Vec<usize> = (0..shape.len()).filter(|&axis| shape[axis] > 1).collect();
    for (place, &axis) in long_axes.iter().enumerate() {
        let is_twin = |other: &&usize| tensor.indices[**other] == tensor.indices[axis];
        let Some(&twin) = long_axes[..place].iter().find(is_twin) else { continue };
        for (index, exponent) in ndarray::indices(shape).into_iter().zip(&mut *exponents) {
            if index[axis] != index[twin] {
                *exponent = ZERO_EXPONENT;
            }
        }
    }
}

/// Balances one index, and tells whether that changed anything.
fn balance<T>(
    tensors: &[NumberedTensor<T>],
    indices: &[Index],
    index: usize,
    exponents: &mut [Vec<i32>],
) -> bool {
    // A tensor that repeats the index is weighed by its first axis that has it.
    let (size, holders) = (indices[index].size, indices[index].distinct_holders());
    // For each holder and value: the largest exponent of that slice, less the largest of the tensor.
    let mut levels = vec![ZERO_EXPONENT; holders.len() * size];
    for (&holder, levels) in holders.iter().zip(levels.chunks_mut(size)) {
        for (value, run) in slices(&tensors[holder], index, &mut exponents[holder]) {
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
            // One zero slice makes the others irrelevant, however large they are.
            shifts
                .zip(levels)
                .for_each(|(shift, &level)| *shift = if level > ZERO_EXPONENT { ZERO_EXPONENT } else { 0 });
        } else if most - least > SLACK {
            // Each slice moves to the mean level. `turn` spreads the remainder of the division, so that
            // the shifts sum to zero.
            let (total, count) =
                (levels.clone().map(|&level| i64::from(level)).sum::<i64>(), holders.len() as i64);
            (0..)
                .zip(shifts.zip(levels))
                .for_each(|(turn, (shift, level))| *shift = (total + turn).div_euclid(count) as i32 - level);
        }
    }
    for (&holder, shifts) in
        holders.iter().zip(shifts.chunks(size)).filter(|pair| pair.1.iter().any(|&shift| shift != 0))
    {
        for (value, run) in slices(&tensors[holder], index, &mut exponents[holder]) {
            run.iter_mut().filter(|exponent| **exponent > ZERO_EXPONENT).for_each(|exponent| {
                *exponent =
                    if shifts[value] == ZERO_EXPONENT { ZERO_EXPONENT } else { *exponent + shifts[value] };
            });
        }
    }
    shifts.iter().any(|&shift| shift != 0)
}

/// The runs of a tensor's exponents in which `index` has one value.
fn slices<'a, T>(
    tensor: &NumberedTensor<T>,
    index: usize,
    exponents: &'a mut [i32],
) -> impl Iterator<Item = (usize, &'a mut [i32])> + use<'a, T> {
    let (shape, axis) =
        (tensor.array.shape(), tensor.indices.iter().position(|&other| other == index).unwrap_or_default());
    (0..shape[axis]).cycle().zip(exponents.chunks_mut(shape[axis + 1..].iter().product()))
}
