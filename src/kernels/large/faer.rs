//! Products, QR and SVD from `faer`, which needs no system library. It runs on the calling thread alone.

use faer::linalg::matmul::matmul;
use faer::traits::{ComplexField, Conjugate};
use faer::{Accum, MatMut, MatRef, Par};

use crate::kernels::{Lane, Matrix, View};

fn view<T>(matrix: View<'_, T>) -> MatRef<'_, T> {
    MatRef::from_row_major_slice(matrix.entries, matrix.rows, matrix.cols)
}

/// `faer` prefers its matrices column by column, so it is given the transpose of each problem.
fn write_transposed<T: Lane>(source: MatRef<'_, T>, target: &mut Matrix<T>) {
    let entries = target.reshape(source.ncols(), source.nrows());
    for (row, column) in entries.chunks_exact_mut(source.nrows()).zip(source.col_iter()) {
        row.iter_mut().zip(column.iter()).for_each(|(entry, &value)| *entry = value);
    }
}

fn multiply<T: Lane + ComplexField, R: Conjugate<Canonical = T>>(
    left: MatRef<'_, T>,
    right: MatRef<'_, R>,
    product: &mut [T],
) {
    let product = MatMut::from_row_major_slice_mut(product, left.nrows(), right.ncols());
    matmul(product, Accum::Replace, left, right, T::constant(1.0), Par::Seq);
}

pub(super) fn transposed_times<T: Lane + ComplexField>(
    left: View<'_, T>,
    right: View<'_, T>,
    product: &mut [T],
) {
    multiply(view(left).transpose(), view(right), product);
}

pub(super) fn times_adjoint<T: Lane + ComplexField>(
    left: View<'_, T>,
    right: View<'_, T>,
    product: &mut [T],
) {
    multiply(view(left), view(right).adjoint(), product);
}

pub(super) fn lq<T: Lane + ComplexField>(
    matrix: &Matrix<T>,
    lower: &mut Matrix<T>,
    basis: Option<&mut Matrix<T>>,
) -> Option<()> {
    let factors = view(matrix.view()).transpose().qr();
    write_transposed(factors.thin_R(), lower);
    if let Some(basis) = basis {
        write_transposed(factors.compute_thin_Q().as_ref(), basis);
    }
    Some(())
}

pub(super) fn svd<T: Lane + ComplexField>(matrix: &Matrix<T>, basis: &mut Matrix<T>) -> Option<Vec<f64>> {
    use faer::dyn_stack::{MemBuffer, MemStack};
    use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};

    // The right singular vectors are the left ones of the transpose.
    let (transpose, rank) = (view(matrix.view()).transpose(), matrix.rows().min(matrix.cols()));
    let (mut values, mut vectors) =
        (faer::diag::Diag::<T>::zeros(rank), faer::Mat::zeros(matrix.cols(), rank));
    let (thin, none) = (ComputeSvdVectors::Thin, ComputeSvdVectors::No);
    let mut scratch = MemBuffer::new(svd_scratch::<T>(
        matrix.cols(),
        matrix.rows(),
        thin,
        none,
        Par::Seq,
        Default::default(),
    ));
    svd(
        transpose,
        values.as_mut(),
        Some(vectors.as_mut()),
        None,
        Par::Seq,
        MemStack::new(&mut scratch),
        Default::default(),
    )
    .ok()?;
    let values: Vec<f64> = values.column_vector().iter().map(|value| value.complex_at(0).re).collect();
    (vectors.is_all_finite() && values.iter().all(|value| value.is_finite())).then(|| {
        write_transposed(vectors.as_ref(), basis);
        values
    })
}
