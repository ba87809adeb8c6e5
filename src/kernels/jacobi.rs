//! The singular value decomposition, by one-sided Jacobi rotations.

use super::row::{Len, dot, square, with_len};
use super::{Lane, Matrix, RealLane};

/// Convergence is quadratic and takes about five passes; only NaN gets this far.
const MAX_PASSES: usize = 40;
/// The angles of so many pairs are found together.
const PAIRS: usize = 6;

/// Rotates the rows of a normalized `matrix` among themselves until they are orthogonal. Each is
/// then a right singular vector times its singular value, in no particular order. `squares` is
/// scratch.
///
/// Small singular values keep their relative accuracy, which the unlikely outcomes of a
/// contraction depend on.
pub(crate) fn orthogonalize_rows<V: Lane>(matrix: &mut Matrix<V>, squares: &mut Matrix<V::Real>) {
    let squares = squares.reshape(matrix.rows(), 1);
    with_len!(V, matrix.cols(), [8, 12, 16], |len| {
        for _ in 0..MAX_PASSES {
            if !pass(len, matrix.entries_mut(), squares) {
                break;
            }
        }
    });
}

/// Visits every pair of rows once, and tells whether any was rotated.
#[inline(always)]
fn pass<V: Lane, L: Len>(len: L, entries: &mut [V], squares: &mut [V::Real]) -> bool {
    let (rows, cols) = (squares.len(), len.get());
    for (row, row_square) in entries.chunks_exact(cols).zip(squares.iter_mut()) {
        *row_square = square(row);
    }
    let mut rotated = false;
    // This is the row-cyclic order, rearranged so that the pairs with one sum, which share no row,
    // come together: their square roots and divisions then overlap in time.
    for sum in 1..(2 * rows).saturating_sub(2) {
        let firsts = (sum + 1).saturating_sub(rows)..sum.div_ceil(2);
        for start in firsts.clone().step_by(PAIRS) {
            let firsts = start..firsts.end.min(start + PAIRS);
            let (mut overlaps, mut rotations) = ([V::zero(); PAIRS], [None; PAIRS]);
            for (first, overlap) in firsts.clone().zip(&mut overlaps) {
                *overlap = dot(&entries[first * cols..][..cols], &entries[(sum - first) * cols..][..cols]);
            }
            for ((first, overlap), rotation) in firsts.clone().zip(overlaps).zip(&mut rotations) {
                *rotation = Rotation::of(overlap, squares[first], squares[sum - first]);
            }
            for (first, rotation) in firsts.zip(&rotations) {
                let (second, Some(Rotation { sine, cosine, shift })) = (sum - first, *rotation) else {
                    continue;
                };
                let (head, tail) = entries.split_at_mut(second * cols);
                for (above, below) in head[first * cols..][..cols].iter_mut().zip(&mut tail[..cols]) {
                    (*above, *below) = (
                        sine.mul_add(*below, above.times(cosine)),
                        (-sine.conj()).mul_add(*above, below.times(cosine)),
                    );
                }
                squares[first] = (squares[first] + shift).max(V::Real::zero());
                squares[second] = (squares[second] - shift).max(V::Real::zero());
                rotated = true;
            }
        }
    }
    rotated
}

/// What makes two rows orthogonal. It leaves a lane that needs no rotation exactly as it is.
#[derive(Clone, Copy)]
struct Rotation<V: Lane> {
    sine: V,
    cosine: V::Real,
    /// What the first row's squared norm gains.
    shift: V::Real,
}

impl<V: Lane> Rotation<V> {
    /// `None` if the rows are orthogonal already, in every lane.
    #[inline(always)]
    fn of(overlap: V, upper_square: V::Real, lower_square: V::Real) -> Option<Self> {
        let (zero, one) = (V::Real::zero(), V::Real::splat(1.0));
        let overlap_square = overlap.square();
        // The singular vectors only choose a subspace, onto which the state is then projected exactly,
        // so an angle of √ε costs a share ε of the discarded weight.
        let threshold = upper_square * lower_square * V::Real::splat(V::Real::EPSILON);
        let needed = overlap_square.exceeds(threshold.max(V::Real::splat(V::Real::TINY)));
        if !V::Real::any(needed) {
            return None;
        }
        // The tangent of the angle is `overlap · ratio`: the smaller root of Jacobi's quadratic equation.
        let half_gap = (upper_square - lower_square) * V::Real::splat(0.5);
        let root = half_gap.mul_add(half_gap, overlap_square).sqrt();
        let ratio = one / (half_gap + V::Real::select(zero.exceeds(half_gap), -root, root));
        let ratio = V::Real::select(needed, ratio, zero);
        let tangent = overlap.times(ratio);
        let cosine = one / (one + tangent.square()).sqrt();
        Some(Self { sine: tangent.times(cosine), cosine, shift: overlap_square * ratio })
    }
}
