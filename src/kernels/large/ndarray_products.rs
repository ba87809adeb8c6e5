//! Products by `ndarray`, which calls BLAS when it is linked.

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2, LinalgScalar};

use crate::kernels::{Lane, View};

pub(super) fn transposed_times<T: Lane + LinalgScalar>(
    left: View<'_, T>,
    right: View<'_, T>,
    product: &mut [T],
) {
    multiply(view(left).t(), view(right), product);
}

pub(super) fn times_adjoint<T: Lane + LinalgScalar>(
    left: View<'_, T>,
    right: View<'_, T>,
    product: &mut [T],
) {
    let is_real = size_of::<T>() == size_of::<f64>();
    let conjugate = (!is_real).then(|| view(right).mapv(Lane::conj));
    multiply(view(left), conjugate.as_ref().map_or(view(right), |array| array.view()).t(), product);
}

pub(super) fn view<T>(matrix: View<'_, T>) -> ArrayView2<'_, T> {
    ArrayView2::from_shape((matrix.rows, matrix.cols), matrix.entries)
        .expect("a matrix holds rows × cols entries")
}

fn multiply<T: Lane + LinalgScalar>(left: ArrayView2<'_, T>, right: ArrayView2<'_, T>, product: &mut [T]) {
    let mut product =
        ArrayViewMut2::from_shape((left.nrows(), right.ncols()), product).expect("the product has its size");
    general_mat_mul(T::constant(1.0), &left, &right, T::constant(0.0), &mut product);
}
