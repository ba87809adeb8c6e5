//! The QR decomposition, by Gram–Schmidt.
//!
//! Matrices are stored by rows, so it is rows that are made orthonormal: `matrix = L · Q`, which is
//! the QR decomposition of the transpose.

use super::row::{Fixed, Len, add_scaled, dot, dots, for_tiles, scale, square, subtract_rows, with_len};
use super::{Lane, Matrix, RealLane, Scale};

/// What a factorization writes: `matrix ≈ coefficients · basis`.
pub(crate) struct Factors<'a, V> {
    pub coefficients: &'a mut Matrix<V>,
    /// Rows are orthonormal, or zero past the numerical rank.
    pub basis: &'a mut Matrix<V>,
}

/// A pivoted QR decomposition that stops at `rank`. It takes that many rows of `matrix` as a basis, each
/// time the one with the longest residual: its part outside the span of those already taken.
///
/// The norm of `matrix` goes into `norm`, and the factors are those of the normalized matrix.
/// Gives the share of the squared norm that is left out. `squares` is scratch.
///
/// Only the pivots are orthogonalized, which halves the work. The residuals of the other rows are known
/// by subtracting squares, so among those under √ε of their row the choice is arbitrary. The factors
/// are accurate to ε all the same.
pub(crate) fn pivoted<V: Lane>(
    matrix: &mut Matrix<V>,
    rank: usize,
    factors: Factors<'_, V>,
    norm: &mut Scale<V::Real>,
    squares: &mut Matrix<V::Real>,
) -> V::Real {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    let (squares, resolutions) = squares.reshape(2, rows).split_at_mut(rows);
    let work = Pivoting {
        matrix: matrix.entries_mut(),
        squares,
        resolutions,
        coefficients: factors.coefficients.reshape(rows, rank),
        basis: factors.basis.reshape(rank, cols),
        rank,
    };
    // A zip-up mostly cuts a square block to half its rank. With that whole shape constant, no loop is left.
    let is_halving = rows == cols && 2 * rank == cols;
    let left_out = match cols {
        6 if V::HAS_FIXED_SIZE_KERNELS && is_halving && V::can_run_fixed_size() => V::run_fixed_size(
            #[inline(always)]
            || work.with_half_rank(Fixed::<6>).run(Fixed::<6>, norm),
        ),
        8 if V::HAS_FIXED_SIZE_KERNELS && is_halving && V::can_run_fixed_size() => V::run_fixed_size(
            #[inline(always)]
            || work.with_half_rank(Fixed::<8>).run(Fixed::<8>, norm),
        ),
        _ => with_len!(V, cols, [12, 16, 24], |len| work.run(len, norm)),
    };
    if rank < rows.min(cols) { left_out } else { V::Real::zero() }
}

/// [`pivoted`] for a square matrix and half its rank, inside a kernel that is running.
#[inline(always)]
pub(crate) fn pivoted_to_half_rank<V: Lane, const SIDE: usize>(
    matrix: &mut [[V; SIDE]; SIDE],
    coefficients: &mut [V],
    basis: &mut [V],
    norm: &mut Scale<V::Real>,
) -> V::Real {
    let [mut squares, mut resolutions] = [[V::Real::zero(); SIDE]; 2];
    let (matrix, squares, resolutions) = (matrix.as_flattened_mut(), &mut squares[..], &mut resolutions[..]);
    let work = Pivoting { matrix, squares, resolutions, coefficients, basis, rank: SIDE / 2 };
    work.with_half_rank(Fixed::<SIDE>).run(Fixed::<SIDE>, norm)
}

struct Pivoting<'a, V: Lane> {
    matrix: &'a mut [V],
    /// For each row, the squared norm of its residual; zero for a past pivot.
    squares: &'a mut [V::Real],
    /// For each row, the least square that subtraction can resolve. A residual is held there, and not
    /// at zero, so that its row can still become a pivot.
    resolutions: &'a mut [V::Real],
    coefficients: &'a mut [V],
    basis: &'a mut [V],
    rank: usize,
}

impl<V: Lane> Pivoting<'_, V> {
    /// The same work on a square matrix of side `len`. Restating each length lets the compiler see that
    /// it is a constant.
    #[inline(always)]
    fn with_half_rank<L: Len>(self, len: L) -> Self {
        let (side, rank) = (len.get(), len.get() / 2);
        Self {
            matrix: &mut self.matrix[..side * side],
            squares: &mut self.squares[..side],
            resolutions: &mut self.resolutions[..side],
            coefficients: &mut self.coefficients[..side * rank],
            basis: &mut self.basis[..rank * side],
            rank,
        }
    }

    #[inline(always)]
    fn run<L: Len>(mut self, len: L, norm: &mut Scale<V::Real>) -> V::Real {
        let (cols, rank, zero, one) = (len.get(), self.rank, V::Real::zero(), V::Real::splat(1.0));
        let (mut total, mut longest) = self.measure_rows(len);
        if V::Real::any(Scale::is_out_of_range(total)) {
            norm.bring_into_range(self.matrix, Scale::is_out_of_range(total));
            (total, longest) = self.measure_rows(len);
        }
        let length = V::Real::select(total.exceeds(zero), total.sqrt(), one);
        let shrink = one / length;

        for step in 0..rank {
            let (done, rest) = self.basis.split_at_mut(step * cols);
            len.build(
                rest,
                #[inline(always)]
                |pivot| {
                    take_pivot_row(self.matrix, self.squares, longest, pivot);
                    // The pivot is normalized last, so that nothing waits for the square root.
                    let inverse_square =
                        if step == 0 { longest.inverse_or_zero() } else { orthogonalize(pivot, done) };
                    let inverse_length = inverse_square.sqrt();
                    let factor = inverse_length * shrink;
                    // Each row's overlap with the pivot is its coefficient, and shortens its residual.
                    longest = zero;
                    for_tiles!(V, self.squares.len(), |first, TILE| {
                        let overlaps = dots::<V, TILE>(&self.matrix[first * cols..][..TILE * cols], pivot);
                        let resolutions = &self.resolutions[first..][..TILE];
                        for (row, row_square) in self.squares[first..][..TILE].iter_mut().enumerate() {
                            let overlap = overlaps[row];
                            let explained = (overlap.times(inverse_square) * overlap.conj()).real();
                            *row_square = (*row_square - explained).max(row_square.min(resolutions[row]));
                            longest = longest.max(*row_square);
                            self.coefficients[(first + row) * rank + step] = overlap.times(factor);
                        }
                    });
                    scale(pivot, inverse_length);
                },
            );
        }
        norm.multiply(length);
        let mut left_out = zero;
        for row_square in self.squares.iter() {
            left_out = left_out + *row_square;
        }
        left_out * shrink * shrink
    }

    /// Fills `squares` and `resolutions`, and gives the sum of the squares and the largest.
    #[inline(always)]
    fn measure_rows<L: Len>(&mut self, len: L) -> (V::Real, V::Real) {
        let (mut total, mut longest) = (V::Real::zero(), V::Real::zero());
        for (row, (row_square, resolution)) in
            self.matrix.chunks_exact(len.get()).zip(self.squares.iter_mut().zip(self.resolutions.iter_mut()))
        {
            *row_square = square(row);
            *resolution = *row_square * V::Real::splat(V::Real::EPSILON / 16.0);
            (total, longest) = (total + *row_square, longest.max(*row_square));
        }
        (total, longest)
    }
}

/// Copies to `pivot` the first row whose square is `wanted`, to round-off, and sets that square to zero. Where
/// `wanted` is zero, no row is copied.
#[inline(always)]
fn take_pivot_row<V: Lane>(matrix: &[V], squares: &mut [V::Real], wanted: V::Real, pivot: &mut [V]) {
    let zero = V::Real::zero();
    let threshold = wanted * V::Real::splat(1.0 - 2.0 * V::Real::EPSILON);
    // Only these masks pass from row to row, so that no comparison waits for another.
    let mut is_taken = zero.exceeds(zero);
    for (row, row_square) in matrix.chunks_exact(pivot.len()).zip(squares) {
        let found = row_square.exceeds(threshold) & !is_taken;
        if V::WIDTH == 1 && !V::Real::any(found) {
            continue;
        }
        is_taken = is_taken | found;
        *row_square = V::Real::select(found, zero, *row_square);
        for (target, entry) in pivot.iter_mut().zip(row) {
            *target = V::select(found, *entry, *target);
        }
    }
}

/// Projects `basis` out of `pivot`, twice, and gives one over its squared norm. A pivot that loses most
/// of its length the second time was round-off, with no direction of its own, and gets zero.
#[inline(always)]
fn orthogonalize<V: Lane>(pivot: &mut [V], basis: &[V]) -> V::Real {
    let cols = pivot.len();
    let mut removed = V::Real::zero();
    for _ in 0..2 {
        removed = V::Real::zero();
        if const { V::WIDTH == 1 } {
            // One network's rows are long, and each pass over them serves several directions.
            for_tiles!(V, basis.len() / cols, |first, TILE| {
                let directions = &basis[first * cols..][..TILE * cols];
                let overlaps = dots::<V, TILE>(directions, pivot);
                subtract_rows(pivot, overlaps, directions);
                for overlap in overlaps {
                    removed = removed + overlap.square();
                }
            });
            continue;
        }
        for direction in basis.chunks_exact(cols) {
            let overlap = dot(pivot, direction);
            add_scaled(pivot, -overlap, direction);
            removed = removed + overlap.square();
        }
    }
    let left = square(pivot);
    V::Real::select(left.exceeds(removed), left.inverse_or_zero(), V::Real::zero())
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
            for_tiles!(V, rows - step - 1, |first, TILE| {
                let tile = &mut below[first * cols..][..TILE * cols];
                let overlaps = dots::<V, TILE>(tile, pivot.as_ref());
                for row in 0..TILE {
                    add_scaled(
                        &mut tile[row * cols..][..cols],
                        -overlaps[row].times(inverse_square),
                        pivot.as_ref(),
                    );
                    lower[(step + 1 + first + row) * rows + step] = overlaps[row].times(inverse_length);
                }
            });
        }
    });
}
