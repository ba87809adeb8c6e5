//! Blocked routines for the large matrices of a single network.
//!
//! They come from OpenBLAS if it is linked, and otherwise from `faer`. With neither, products go through
//! `ndarray`. When there is no factorization, or one fails, the caller uses the lane kernels.

#[cfg(feature = "openblas")]
mod buffers;
#[cfg(all(feature = "faer", not(feature = "openblas")))]
mod faer;
#[cfg(feature = "openblas")]
mod lapack;
#[cfg(any(feature = "openblas", not(feature = "faer")))]
mod ndarray_products;

use num_complex::Complex64;

#[cfg(feature = "openblas")]
use self::lapack as factors;
#[cfg(any(feature = "openblas", not(feature = "faer")))]
use self::ndarray_products as products;
#[cfg(all(feature = "faer", not(feature = "openblas")))]
use self::{faer as factors, faer as products};
use super::{Lane, Matrix, View};

/// From this many multiply-adds on, a product repays the call.
const LARGE_PRODUCT: usize = 512;
/// From this many rows and columns on, a factorization repays the call.
const LARGE_SIDE: usize = 20;

/// Whether a library of blocked factorizations is linked.
pub(crate) const HAS_FACTORIZATIONS: bool = cfg!(any(feature = "openblas", feature = "faer"));

/// The routines, if they suit a product of these dimensions.
#[inline(always)]
pub(crate) fn for_product<V: Lane>(rows: usize, inner: usize, cols: usize) -> Option<&'static dyn Large<V>> {
    V::large().filter(|_| rows * inner * cols >= LARGE_PRODUCT && is_usable())
}

/// The routines, if they suit a factorization of `matrix`.
#[inline(always)]
pub(crate) fn for_factors<V: Lane>(matrix: &Matrix<V>) -> Option<&'static dyn Large<V>> {
    V::large().filter(|_| HAS_FACTORIZATIONS && matrix.rows().min(matrix.cols()) >= LARGE_SIDE && is_usable())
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
                #[cfg(feature = "openblas")]
                let _permit = lapack::begin_call();
                products::transposed_times(left, right, product);
            }

            fn times_adjoint(&self, left: View<'_, $scalar>, right: View<'_, $scalar>, product: &mut [$scalar]) {
                #[cfg(feature = "openblas")]
                let _permit = lapack::begin_call();
                products::times_adjoint(left, right, product);
            }

            #[cfg(any(feature = "openblas", feature = "faer"))]
            fn lq(&self, matrix: &Matrix<$scalar>, lower: &mut Matrix<$scalar>, basis: Option<&mut Matrix<$scalar>>) -> Option<()> {
                factors::lq(matrix, lower, basis)
            }

            #[cfg(any(feature = "openblas", feature = "faer"))]
            fn svd(&self, matrix: &Matrix<$scalar>, basis: &mut Matrix<$scalar>) -> Option<Vec<f64>> {
                factors::svd(matrix, basis)
            }
        }
    )*};
}

impl_large!(f64, Complex64);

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
