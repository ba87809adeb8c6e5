//! LQ factorizations by modified Gram–Schmidt.

use super::row::{Len, add_scaled, dot, dots, for_tiles, scale, square, with_len};
use super::{Lane, Matrix, RealLane, Scale};

/// What a factorization writes: `matrix ≈ coefficients · basis`.
pub(crate) struct Factors<'a, V> {
    pub coefficients: &'a mut Matrix<V>,
    /// Rows are orthonormal, or zero past the numerical rank.
    pub basis: &'a mut Matrix<V>,
}

/// How orthogonal the basis must be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Orthogonality {
    /// Enough to use it with the coefficients written: their product is right regardless.
    Rough,
    /// To round-off, as projecting another matrix on it needs.
    Full,
}

/// Takes `rank` rows of `matrix` as a basis, each time the one that is least explained so far.
///
/// The norm of `matrix` goes into `norm`, and the factors are those of the normalized matrix.
/// Gives the share of the squared norm that is left out. `matrix` is overwritten, and `squares`
/// is scratch.
pub(crate) fn pivoted<V: Lane>(
    matrix: &mut Matrix<V>,
    rank: usize,
    orthogonality: Orthogonality,
    factors: Factors<'_, V>,
    norm: &mut Scale<V::Real>,
    squares: &mut Matrix<V::Real>,
) -> V::Real {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    let work = Pivoting {
        residual: matrix.entries_mut(),
        squares: squares.reshape(rows, 1),
        coefficients: factors.coefficients.reshape(rows, rank),
        basis: factors.basis.reshape(rank, cols),
        rank,
    };
    let left_out = with_len!(V, cols, [6, 8, 12], |len| work.run(len, orthogonality, norm));
    if rank < rows.min(cols) { left_out } else { V::Real::zero() }
}

struct Pivoting<'a, V: Lane> {
    /// The part of each row that the basis does not yet explain.
    residual: &'a mut [V],
    /// The squared norm of each residual row, held at zero once only round-off is left of it.
    squares: &'a mut [V::Real],
    coefficients: &'a mut [V],
    basis: &'a mut [V],
    rank: usize,
}

impl<V: Lane> Pivoting<'_, V> {
    #[inline(always)]
    fn run<L: Len>(mut self, len: L, orthogonality: Orthogonality, norm: &mut Scale<V::Real>) -> V::Real {
        let (cols, rank, zero, one) = (len.get(), self.rank, V::Real::zero(), V::Real::splat(1.0));
        let mut total = self.measure_rows(len);
        if V::Real::any(Scale::out_of_range(total)) {
            norm.bring_into_range(self.residual, Scale::out_of_range(total));
            total = self.measure_rows(len);
        }
        let length = V::Real::select(total.exceeds(zero), total.sqrt(), one);
        let shrink = one / length;

        let mut left_out = zero;
        for step in 0..rank {
            let (done, rest) = self.basis.split_at_mut(step * cols);
            let mut pivot_square = zero;
            len.build(
                rest,
                #[inline(always)]
                |longest| {
                    for (row, row_square) in self.residual.chunks_exact(cols).zip(self.squares.iter()) {
                        let longer = row_square.exceeds(pivot_square);
                        pivot_square = row_square.max(pivot_square);
                        for (kept, entry) in longest.iter_mut().zip(row) {
                            *kept = V::select(longer, *entry, *kept);
                        }
                    }
                },
            );
            if orthogonality == Orthogonality::Full && step > 0 {
                pivot_square = reorthogonalize(len, rest, pivot_square, done);
            }
            // The pivot is normalized last, so that nothing waits for the square root.
            let inverse_square = pivot_square.inverse_or_zero();
            let inverse_length = inverse_square.sqrt();
            let coefficient = inverse_length * shrink;
            let copy = len.read(rest);
            let pivot = copy.as_ref();
            for_tiles!(self.squares.len(), |first, TILE| {
                let rows = &mut self.residual[first * cols..][..TILE * cols];
                let squares = &mut self.squares[first..][..TILE];
                let overlaps = dots::<V, TILE>(rows, pivot);
                if step + 1 < rank {
                    let rests = project_out(rows, overlaps, inverse_square, pivot);
                    for row in 0..TILE {
                        squares[row] = beyond_round_off(rests[row], squares[row]);
                    }
                } else {
                    for row in 0..TILE {
                        left_out = left_out
                            + (squares[row] - overlaps[row].times(inverse_length).square()).max(zero);
                    }
                }
                for row in 0..TILE {
                    self.coefficients[(first + row) * rank + step] = overlaps[row].times(coefficient);
                }
            });
            drop(copy);
            scale(&mut rest[..cols], inverse_length);
        }
        norm.multiply(length);
        left_out * shrink * shrink
    }

    /// Fills `squares` and gives their sum.
    #[inline(always)]
    fn measure_rows<L: Len>(&mut self, len: L) -> V::Real {
        let mut total = V::Real::zero();
        for (row, row_square) in self.residual.chunks_exact(len.get()).zip(self.squares.iter_mut()) {
            *row_square = square(row);
            total = total + *row_square;
        }
        total
    }
}

/// Subtracts from each of `TILE` rows its part along `pivot`, and gives their new squared norms.
#[inline(always)]
fn project_out<V: Lane, const TILE: usize>(
    rows: &mut [V],
    mut overlaps: [V; TILE],
    inverse_square: V::Real,
    pivot: &[V],
) -> [V::Real; TILE] {
    let mut squares = [V::Real::zero(); TILE];
    scale(&mut overlaps, -inverse_square);
    for (col, direction) in pivot.iter().enumerate() {
        for row in 0..TILE {
            let entry = &mut rows[row * pivot.len() + col];
            *entry = overlaps[row].mul_add(*direction, *entry);
            squares[row] = entry.mul_add(entry.conj(), V::from_real(squares[row])).real();
        }
    }
    squares
}

/// A row's squared norm `after` a projection, or zero if it is the round-off of what it was
/// `before`. Such noise must not displace a row that is small in its own right.
#[inline(always)]
fn beyond_round_off<R: RealLane>(after: R, before: R) -> R {
    R::select(after.exceeds(before * R::splat(64.0 * R::EPSILON * R::EPSILON)), after.min(before), R::zero())
}

/// Projects `basis` out of `pivot` a second time, and gives its new squared norm. A pivot that
/// loses most of its length to this was round-off, with no direction of its own, and counts as
/// zero.
#[inline(always)]
fn reorthogonalize<V: Lane, L: Len>(len: L, pivot: &mut [V], before: V::Real, basis: &[V]) -> V::Real {
    let pivot = &mut pivot[..len.get()];
    for direction in basis.chunks_exact(len.get()) {
        add_scaled(pivot, -dot(pivot, direction), direction);
    }
    let after = square(pivot);
    let survives = before.exceeds(V::Real::zero()) & after.exceeds(before * V::Real::splat(0.25));
    V::Real::select(survives, after, V::Real::zero())
}

/// The square lower-triangular `L` of `matrix = L · Q`, for a normalized matrix that is wider
/// than it is tall. `matrix` is overwritten.
pub(crate) fn lower_factor<V: Lane>(matrix: &mut Matrix<V>, lower: &mut Matrix<V>) {
    let rows = matrix.rows();
    let lower = lower.reshape(rows, rows);
    with_len!(V, matrix.cols(), [], |len| {
        let cols = len.get();
        for step in 0..rows {
            let (pivot, below) = matrix.entries_mut()[step * cols..].split_at_mut(cols);
            let pivot = len.read(pivot);
            let pivot_square = square(pivot.as_ref());
            let inverse_square = pivot_square.inverse_or_zero();
            let inverse_length = inverse_square.sqrt();
            lower[step * rows + step] = V::from_real(pivot_square * inverse_length);
            lower[step * rows..][step + 1..rows].fill(V::zero());
            for_tiles!(rows - step - 1, |first, TILE| {
                let tile = &mut below[first * cols..][..TILE * cols];
                let overlaps = dots::<V, TILE>(tile, pivot.as_ref());
                project_out(tile, overlaps, inverse_square, pivot.as_ref());
                for row in 0..TILE {
                    lower[(step + 1 + first + row) * rows + step] = overlaps[row].times(inverse_length);
                }
            });
        }
    });
}
