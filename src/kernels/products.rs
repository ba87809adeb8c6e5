//! Matrix products.

use super::row::{assign, dots, for_tiles, for_wide_tiles};
use super::{Lane, Matrix, RealLane, View, large};

/// `product = leftᵀ · right`.
pub(crate) fn transposed_times<V: Lane>(left: View<'_, V>, right: View<'_, V>, product: &mut Matrix<V>) {
    transposed_times_into(left, right, product.reshape(left.cols, right.cols));
}

/// [`transposed_times`], into a slice of the right length.
pub(crate) fn transposed_times_into<V: Lane>(left: View<'_, V>, right: View<'_, V>, product: &mut [V]) {
    debug_assert_eq!(left.rows, right.rows);
    match large::for_product::<V>(left.cols, left.rows, right.cols) {
        Some(large) => large.transposed_times(left, right, product),
        None => V::run(
            #[inline(always)]
            || {
                let mut done = 0;
                if const { !V::Real::HAS_UNBOUNDED_EXPONENT } {
                    // Two rows of six sums fill the registers of AVX2. One network's eight share two of them.
                    if const { V::WIDTH == 1 } {
                        done = strips::<V, 8>(left, right, product, done);
                    } else if right.cols % 6 != 2 {
                        done = strips::<V, 6>(left, right, product, done);
                    }
                    done = strips::<V, 4>(left, right, product, done);
                    done = strips::<V, 2>(left, right, product, done);
                }
                strips::<V, 1>(left, right, product, done);
            },
        ),
    }
}

/// Computes as many strips of `N` columns as fit from column `first` on, and gives where they end.
#[inline(always)]
fn strips<V: Lane, const N: usize>(
    left: View<'_, V>,
    right: View<'_, V>,
    product: &mut [V],
    mut first: usize,
) -> usize {
    while first + N <= right.cols {
        let mut row = 0;
        while row + 2 <= left.cols {
            let sums = tile::<V, 2, N>(left, [row, row + 1], right, first);
            assign(&mut product[row * right.cols + first..][..N], &sums[0]);
            assign(&mut product[(row + 1) * right.cols + first..][..N], &sums[1]);
            row += 2;
        }
        if row < left.cols {
            assign(
                &mut product[row * right.cols + first..][..N],
                &tile::<V, 1, N>(left, [row], right, first)[0],
            );
        }
        first += N;
    }
    first
}

/// The given `rows` of `leftᵀ · right`, in the `N` columns from `first` on.
#[inline(always)]
fn tile<V: Lane, const M: usize, const N: usize>(
    left: View<'_, V>,
    rows: [usize; M],
    right: View<'_, V>,
    first: usize,
) -> [[V; N]; M] {
    let mut sums = [[V::zero(); N]; M];
    for inner in 0..left.rows {
        let others = &right.entries[inner * right.cols + first..][..N];
        let mut factors = [V::zero(); M];
        for row in 0..M {
            factors[row] = left.entries[inner * left.cols + rows[row]];
        }
        for col in 0..N {
            for row in 0..M {
                sums[row][col] = factors[row].mul_add(others[col], sums[row][col]);
            }
        }
    }
    sums
}

/// `product = left · rightᴴ`.
pub(crate) fn times_adjoint<V: Lane>(left: View<'_, V>, right: View<'_, V>, product: &mut Matrix<V>) {
    debug_assert_eq!(left.cols, right.cols);
    let product = product.reshape(left.rows, right.rows);
    match large::for_product::<V>(left.rows, left.cols, right.rows) {
        Some(large) => large.times_adjoint(left, right, product),
        None => V::run(
            #[inline(always)]
            || {
                for_wide_tiles!(V, left.rows, |first, TILE| {
                    let rows = &left.entries[first * left.cols..][..TILE * left.cols];
                    for (col, other) in right.entries.chunks_exact(left.cols).enumerate() {
                        for (row, sum) in dots::<V, TILE>(rows, other).iter().enumerate() {
                            product[(first + row) * right.rows + col] = *sum;
                        }
                    }
                });
            },
        ),
    }
}

/// `product = matrix · matrixᴴ`, of which only about half is multiplied out.
pub(crate) fn gram<V: Lane>(matrix: View<'_, V>, product: &mut Matrix<V>) {
    let View { entries, rows, cols } = matrix;
    if large::for_product::<V>(rows, cols, rows).is_some() {
        return times_adjoint(matrix, matrix, product);
    }
    let product = product.reshape(rows, rows);
    V::run(
        #[inline(always)]
        || {
            for_tiles!(V, rows, |first, TILE| {
                let tile = &entries[first * cols..][..TILE * cols];
                for (col, other) in entries.chunks_exact(cols).enumerate().take(first + TILE) {
                    for (row, sum) in (first..).zip(&dots::<V, TILE>(tile, other)) {
                        (product[row * rows + col], product[col * rows + row]) = (*sum, sum.conj());
                    }
                }
            });
        },
    )
}
