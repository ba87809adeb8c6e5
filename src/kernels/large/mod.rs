//! Blocked routines for the large matrices of a single network.
//!
//! Products go through `ndarray`, which calls BLAS when it is linked. Factorizations go to LAPACK
//! when it is linked; without it, or when it fails, the caller uses the lane kernels.

#[cfg(feature = "openblas")]
mod buffers;
#[cfg(feature = "openblas")]
mod lapack;

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2, LinalgScalar};
use num_complex::Complex64;

use super::{Lane, Matrix, View};

/// From this many multiply-adds on, a product repays the call.
const LARGE_PRODUCT: usize = 512;
/// From this many rows and columns on, a factorization repays the call.
const LARGE_SIDE: usize = 20;

/// The routines, if they suit a product of these dimensions.
#[inline(always)]
pub(crate) fn for_product<V: Lane>(rows: usize, inner: usize, cols: usize) -> Option<&'static dyn Large<V>> {
    V::large().filter(|_| rows * inner * cols >= LARGE_PRODUCT && is_usable())
}

/// The routines, if they suit a factorization of `matrix`.
#[inline(always)]
pub(crate) fn for_factors<V: Lane>(matrix: &Matrix<V>) -> Option<&'static dyn Large<V>> {
    V::large().filter(|_| {
        cfg!(feature = "openblas") && matrix.rows().min(matrix.cols()) >= LARGE_SIDE && is_usable()
    })
}

/// Under a tight cap on address space, OpenBLAS has no room to work.
fn is_usable() -> bool {
    #[cfg(feature = "openblas")]
    return buffers::is_usable(lapack::use_one_thread);
    #[cfg(not(feature = "openblas"))]
    true
}

/// Each factorization gives `None` when it has no answer.
pub trait Large<V> {
    /// `product = leftᵀ · right`.
    fn transposed_times(&self, left: View<'_, V>, right: View<'_, V>, product: &mut [V]);

    /// `product = left · rightᴴ`.
    fn times_adjoint(&self, left: View<'_, V>, right: View<'_, V>, product: &mut [V]);

    /// `matrix = lower · basis`, with orthonormal rows in `basis`, which may be left out.
    fn lq(&self, _matrix: &Matrix<V>, _lower: &mut Matrix<V>, _basis: Option<&mut Matrix<V>>) -> Option<()> {
        None
    }

    /// Writes the right singular vectors as the rows of `basis`, and gives the singular values,
    /// largest first.
    fn svd(&self, _matrix: &Matrix<V>, _basis: &mut Matrix<V>) -> Option<Vec<f64>> {
        None
    }
}

/// The one implementation of [`Large`].
pub(crate) struct Routines;

macro_rules! impl_large {
    ($($scalar:ty),*) => {$(
        impl Large<$scalar> for Routines {
            fn transposed_times(&self, left: View<'_, $scalar>, right: View<'_, $scalar>, product: &mut [$scalar]) {
                multiply(view(left).t(), view(right), product);
            }

            fn times_adjoint(&self, left: View<'_, $scalar>, right: View<'_, $scalar>, product: &mut [$scalar]) {
                let is_real = size_of::<$scalar>() == size_of::<f64>();
                let conjugate = (!is_real).then(|| view(right).mapv(Lane::conj));
                multiply(view(left), conjugate.as_ref().map_or(view(right), |array| array.view()).t(), product);
            }

            #[cfg(feature = "openblas")]
            fn lq(&self, matrix: &Matrix<$scalar>, lower: &mut Matrix<$scalar>, basis: Option<&mut Matrix<$scalar>>) -> Option<()> {
                lapack::lq(matrix, lower, basis)
            }

            #[cfg(feature = "openblas")]
            fn svd(&self, matrix: &Matrix<$scalar>, basis: &mut Matrix<$scalar>) -> Option<Vec<f64>> {
                lapack::svd(matrix, basis)
            }
        }
    )*};
}

impl_large!(f64, Complex64);

fn view<T>(matrix: View<'_, T>) -> ArrayView2<'_, T> {
    ArrayView2::from_shape((matrix.rows, matrix.cols), matrix.entries)
        .expect("a matrix holds rows × cols entries")
}

fn multiply<T: Lane + LinalgScalar>(left: ArrayView2<'_, T>, right: ArrayView2<'_, T>, product: &mut [T]) {
    #[cfg(feature = "openblas")]
    let _permit = lapack::begin_call();
    let mut product =
        ArrayViewMut2::from_shape((left.nrows(), right.ncols()), product).expect("the product has its size");
    general_mat_mul(T::constant(1.0), &left, &right, T::constant(0.0), &mut product);
}

/// Finds the routines for a type of lane. Only `f64` and `Complex64` have any.
pub(crate) trait FindLarge: Lane {
    #[inline(always)]
    fn large() -> Option<&'static dyn Large<Self>> {
        const REAL: &dyn Large<f64> = &Routines;
        const COMPLEX: &dyn Large<Complex64> = &Routines;
        let (real, complex): (&dyn std::any::Any, &dyn std::any::Any) = (&REAL, &COMPLEX);
        real.downcast_ref().or(complex.downcast_ref()).copied()
    }
}

impl<V: Lane> FindLarge for V {}
