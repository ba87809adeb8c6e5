//! Contracts two tensors, as a matrix product for each value of the indices that both have and the result
//! keeps.

use super::array::Array;
use super::strides::Strides;
use crate::kernels::{Lane, View, power_of_two, products};
use crate::planner::plan::Labels;
use crate::{Scalar, Scaled};

/// Floats serve while no term is under this power of two. The smaller part of a complex term may still
/// underflow, but only where it is below the round-off of the larger.
const LEAST_TERM: i64 = -950;
/// A matrix with at most this many entries multiplies a long one faster in plain loops than by blocked
/// routines.
const THIN: usize = 16;

/// The product of two tensors, each with the index of each of its axes, as `einsum` defines it. The `result`
/// may also repeat an index, and is then zero off that diagonal; or have a new one, and is then the same
/// along it.
pub(super) fn product<T: Scalar>(
    operands: [(&Array<T>, &[usize]); 2],
    result: &[usize],
    sizes: &[usize],
) -> Array<T> {
    match operands.map(|operand| operand.0) {
        [
            Array::Plain { entries: a, exponent: e, least: l },
            Array::Plain { entries: b, exponent: f, least: m },
        ] if l + m >= LEAST_TERM => {
            Array::new(plain_product([(a, operands[0].1), (b, operands[1].1)], result, sizes), e + f)
        }
        arrays => {
            let [first, second] = arrays.map(Array::to_wide);
            let operands = [(&*first, operands[0].1), (&*second, operands[1].1)];
            Array::from_wide(by_matrices(operands, result, sizes, T::zero().into(), multiply_wide))
        }
    }
}

/// [`product`] in floats, with no care for their range.
pub(crate) fn plain_product<V: Lane>(
    operands: [(&[V], &[usize]); 2],
    result: &[usize],
    sizes: &[usize],
) -> Vec<V> {
    by_matrices(operands, result, sizes, V::zero(), multiply_plain)
}

/// `multiply` adds `leftᵀ · right` to a matrix of zeros.
fn by_matrices<E: Copy>(
    mut operands: [(&[E], &[usize]); 2],
    result: &[usize],
    sizes: &[usize],
    zero: E,
    multiply: fn(View<'_, E>, View<'_, E>, &mut [E]),
) -> Vec<E> {
    // The rows of the product are the indices of the smaller operand, and the columns those of the larger.
    operands.sort_by_key(|operand| operand.0.len());
    let [(small, small_axes), (large, large_axes)] = operands;
    let distinct = |axes: &[usize], keep: &dyn Fn(&usize) -> bool| -> Labels {
        (0..axes.len())
            .filter(|&axis| keep(&axes[axis]) && !axes[..axis].contains(&axes[axis]))
            .map(|axis| axes[axis])
            .collect()
    };
    let shared = distinct(result, &|index| small_axes.contains(index) && large_axes.contains(index));
    let rows = distinct(result, &|index| !large_axes.contains(index));
    let cols = distinct(result, &|index| large_axes.contains(index) && !small_axes.contains(index));
    let summed = distinct(&[large_axes, small_axes].concat(), &|index| !result.contains(index));

    let volume = |axes: &[usize]| axes.iter().map(|&index| sizes[index]).product::<usize>();
    let (inner, height, width) = (volume(&summed), volume(&rows), volume(&cols));
    let left = Strides::new(small_axes, &[&shared[..], &summed, &rows].concat(), sizes).gather(small);
    let right = Strides::new(large_axes, &[&shared[..], &summed, &cols].concat(), sizes).gather(large);
    let mut made = vec![zero; volume(&shared) * height * width];
    for ((left, right), target) in left
        .chunks_exact(inner * height)
        .zip(right.chunks_exact(inner * width))
        .zip(made.chunks_exact_mut(height * width))
    {
        multiply(
            View { entries: left, rows: inner, cols: height },
            View { entries: right, rows: inner, cols: width },
            target,
        );
    }

    let order = [shared, rows, cols].concat();
    if order == result {
        return made;
    }
    let mut arranged = vec![zero; volume(result)];
    Strides::new(result, &order, sizes).scatter(&made, &mut arranged);
    arranged
}

fn multiply_plain<V: Lane>(left: View<'_, V>, right: View<'_, V>, target: &mut [V]) {
    /// So many columns at a time stay in the cache.
    const STRIP: usize = 512;
    if left.entries.len() > THIN {
        return products::transposed_times_into(left, right, target);
    }
    V::run(
        #[inline(always)]
        || {
            for first in (0..right.cols).step_by(STRIP) {
                let width = STRIP.min(right.cols - first);
                for (place, &factor) in left.entries.iter().enumerate() {
                    let terms = &right.entries[place / left.cols * right.cols + first..][..width];
                    for (sum, &term) in
                        target[place % left.cols * right.cols + first..][..width].iter_mut().zip(terms)
                    {
                        *sum = factor.mul_add(term, *sum);
                    }
                }
            }
        },
    );
}

/// Each sum is taken in floats, relative to its largest term.
fn multiply_wide<T: Scalar>(left: View<'_, Scaled<T>>, right: View<'_, Scaled<T>>, target: &mut [Scaled<T>]) {
    for (row, target) in target.chunks_exact_mut(right.cols).enumerate() {
        for (col, sum) in target.iter_mut().enumerate() {
            let terms = (0..left.rows).filter_map(|inner| {
                let (a, b) = (left.entries[inner * left.cols + row], right.entries[inner * right.cols + col]);
                (!a.is_zero() && !b.is_zero())
                    .then(|| (a.mantissa() * b.mantissa(), a.exponent() + b.exponent()))
            });
            let Some(top) = terms.clone().map(|term| term.1).max() else { continue };
            let near = terms.filter(|term| term.1 - top >= LEAST_TERM);
            *sum = Scaled::new(
                near.fold(T::zero(), |sum, term| sum + term.0.times(power_of_two(term.1 - top))),
                top,
            );
        }
    }
}
