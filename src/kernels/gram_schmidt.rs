//! The QR decomposition, by Gram–Schmidt.
//!
//! Matrices are stored by rows, so it is rows that are made orthonormal: `matrix = L · Q`, which is
//! the QR decomposition of the transpose.

use super::row::{
    Len, add_scaled, assign, dot, dots, for_tiles, for_wide_tiles, scale, square, squares, subtract_rows,
    with_len,
};
use super::{Lane, Matrix, RealLane, Scale};

/// The lanes choose their pivots among so many rows at a time,
const MASKS: usize = 16;
/// and project so many directions out of them at a time.
const DIRECTIONS: usize = 8;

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
    let left_out = if const { V::WIDTH == 1 } {
        with_len!(V, cols, [8, 12, 16], |len| work.run(len, norm))
    } else {
        with_len!(V, cols, [12], |len| work.run(len, norm))
    };
    if rank < rows.min(cols) { left_out } else { V::Real::zero() }
}

/// [`pivoted`] to a rank of half of `COLS`, inside a kernel that is running. With its whole shape constant, the
/// loops unroll.
#[inline(always)]
pub(crate) fn pivoted_to_half_rank<V: Lane, const ROWS: usize, const COLS: usize>(
    matrix: &mut [[V; COLS]; ROWS],
    coefficients: &mut [V],
    basis: &mut [V],
    norm: &mut Scale<V::Real>,
) -> V::Real {
    let ([mut squares, mut resolutions], rank) = ([[V::Real::zero(); ROWS]; 2], COLS / 2);
    let work = Pivoting {
        matrix: matrix.as_flattened_mut(),
        squares: &mut squares,
        resolutions: &mut resolutions,
        coefficients: &mut coefficients[..ROWS * rank],
        basis: &mut basis[..rank * COLS],
        rank,
    };
    work.run(super::Fixed::<COLS>, norm)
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
            let mut inverse_square = longest.inverse_or_zero();
            len.build(
                rest,
                #[inline(always)]
                |pivot| {
                    take_pivot_row(self.matrix, self.squares, longest, pivot);
                    if step > 0 {
                        inverse_square = orthogonalize(pivot, done);
                    }
                },
            );
            // The pivot is normalized last, so that nothing waits for the square root.
            let (pivot, inverse_length) = (&mut rest[..cols], inverse_square.sqrt());
            let factor = inverse_length * shrink;
            // Each row's overlap with the pivot is its coefficient, and shortens its residual.
            longest = zero;
            for_wide_tiles!(V, self.squares.len(), |first, TILE| {
                let overlaps = dots::<V, TILE>(&self.matrix[first * cols..][..TILE * cols], pivot);
                let (squares, resolutions) =
                    (&mut self.squares[first..][..TILE], &self.resolutions[first..][..TILE]);
                for row in 0..TILE {
                    let (overlap, square) = (overlaps[row], squares[row]);
                    let left = (-overlap.times(inverse_square)).mul_add(overlap.conj(), V::from_real(square));
                    squares[row] = left.real().max(square.min(resolutions[row]));
                    longest = longest.max(squares[row]);
                    self.coefficients[(first + row) * rank + step] = overlap.times(factor);
                }
            });
            scale(pivot, inverse_length);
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
        for_wide_tiles!(V, self.squares.len(), |first, TILE| {
            let found = squares::<V, TILE>(&self.matrix[first * len.get()..], len.get());
            assign(&mut self.squares[first..][..TILE], &found);
        });
        for (row_square, resolution) in self.squares.iter().zip(self.resolutions.iter_mut()) {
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
    if const { V::WIDTH == 1 } {
        if let Some(row) = squares.iter().position(|square| V::Real::any(square.exceeds(threshold))) {
            squares[row] = zero;
            assign(pivot, &matrix[row * pivot.len()..][..pivot.len()]);
        }
        return;
    }
    // Only this mask passes from row to row, so that no comparison waits for another.
    let (mut is_taken, cols) = (zero.exceeds(zero), pivot.len());
    let mut first_row = 0;
    while first_row < squares.len() {
        // The masks are made first, which leaves the registers to the pivot.
        let (mut masks, count) = ([is_taken; MASKS], MASKS.min(squares.len() - first_row));
        for (mask, square) in masks.iter_mut().zip(&mut squares[first_row..][..count]) {
            *mask = square.exceeds(threshold) & !is_taken;
            is_taken = is_taken | *mask;
            *square = V::Real::select(*mask, zero, *square);
        }
        for_wide_tiles!(V, cols, |first, TILE| {
            let mut entries = [V::zero(); TILE];
            assign(&mut entries, &pivot[first..][..TILE]);
            for (row, &mask) in masks[..count].iter().enumerate() {
                let own = &matrix[(first_row + row) * cols + first..][..TILE];
                for col in 0..TILE {
                    entries[col] = V::select(mask, own[col], entries[col]);
                }
            }
            assign(&mut pivot[first..][..TILE], &entries);
        });
        first_row += count;
    }
}

/// Projects `basis` out of `pivot`, twice, and gives one over its squared norm. A pivot that loses most
/// of its length the second time was round-off, with no direction of its own, and gets zero.
#[inline(always)]
fn orthogonalize<V: Lane>(pivot: &mut [V], basis: &[V]) -> V::Real {
    let (cols, rank) = (pivot.len(), basis.len() / pivot.len());
    let (mut before, mut removed) = (V::Real::zero(), V::Real::zero());
    for pass in 0..2 {
        // The norm is taken before the last projection, so that it need not wait for that.
        if pass == 1 {
            (before, removed) = (square(pivot), V::Real::zero());
        }
        if const { V::WIDTH == 1 } {
            // One network's rows are long, and each pass over them serves several directions.
            for_tiles!(V, rank, |first, TILE| {
                let directions = &basis[first * cols..][..TILE * cols];
                let overlaps = dots::<V, TILE>(directions, pivot);
                subtract_rows(pivot, overlaps, directions);
                for overlap in overlaps {
                    removed = removed + overlap.square();
                }
            });
            continue;
        }
        // The overlaps with a few directions are all found before any is removed, so that none waits for another.
        let mut first = 0;
        while first < rank {
            let (mut overlaps, count) = ([V::zero(); DIRECTIONS], DIRECTIONS.min(rank - first));
            for (index, overlap) in overlaps[..count].iter_mut().enumerate() {
                *overlap = dot(pivot, &basis[(first + index) * cols..][..cols]);
            }
            for (index, &overlap) in overlaps[..count].iter().enumerate() {
                add_scaled(pivot, -overlap, &basis[(first + index) * cols..][..cols]);
                removed = removed + overlap.square();
            }
            first += count;
        }
    }
    let left = before - removed;
    V::Real::select(left.exceeds(removed), left.inverse_or_zero(), V::Real::zero())
}

/// The square lower-triangular `L` of `matrix = L · Q`, for a normalized matrix that is wider
/// than it is tall. `matrix` is overwritten.
pub(crate) fn lower_factor<V: Lane>(matrix: &mut Matrix<V>, lower: &mut Matrix<V>) {
    let rows = matrix.rows();
    let lower = lower.reshape(rows, rows);
    V::run(
        #[inline(always)]
        || {
            let cols = matrix.cols();
            for step in 0..rows {
                let (pivot, below) = matrix.entries_mut()[step * cols..].split_at_mut(cols);
                let pivot_square = square(pivot);
                let inverse_square = pivot_square.inverse_or_zero();
                let inverse_length = inverse_square.sqrt();
                lower[step * rows + step] = V::from_real(pivot_square * inverse_length);
                lower[step * rows..][step + 1..rows].fill(V::zero());
                for_tiles!(V, rows - step - 1, |first, TILE| {
                    let tile = &mut below[first * cols..][..TILE * cols];
                    let overlaps = dots::<V, TILE>(tile, pivot);
                    for row in 0..TILE {
                        add_scaled(
                            &mut tile[row * cols..][..cols],
                            -overlaps[row].times(inverse_square),
                            pivot,
                        );
                        lower[(step + 1 + first + row) * rows + step] = overlaps[row].times(inverse_length);
                    }
                });
            }
        },
    );
}
