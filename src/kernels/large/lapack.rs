//! QR and SVD from OpenBLAS.

use std::ffi::c_int;
use std::sync::Once;

use ndarray::ArrayViewMut2;
use ndarray_linalg::{JobSvd, Lapack, QR, SVD, SVDDC, Scalar};

use super::buffers::{Permit, wait_for_buffer};
use super::ndarray_products::view;
use crate::kernels::{Lane, Matrix};

/// OpenBLAS's own threads slow matrices of our sizes down, fight with the threads of a batch, and
/// would let the number of cores change a result.
#[allow(unsafe_code)]
pub(super) fn use_one_thread() {
    unsafe extern "C" {
        // SAFETY: this is OpenBLAS's signature, and any positive count is valid.
        safe fn openblas_set_num_threads(count: c_int);
    }
    static ONCE: Once = Once::new();
    ONCE.call_once(|| openblas_set_num_threads(1));
}

/// Hold the result for as long as the call to OpenBLAS lasts.
pub(super) fn begin_call() -> Option<Permit> {
    use_one_thread();
    wait_for_buffer()
}

fn view_reshaped<T: Lane>(matrix: &mut Matrix<T>, (rows, cols): (usize, usize)) -> ArrayViewMut2<'_, T> {
    ArrayViewMut2::from_shape((rows, cols), matrix.reshape(rows, cols))
        .expect("a matrix holds rows × cols entries")
}

pub(super) fn lq<T: Lane + Lapack>(
    matrix: &Matrix<T>,
    lower: &mut Matrix<T>,
    basis: Option<&mut Matrix<T>>,
) -> Option<()> {
    let _permit = begin_call();
    let (q, r) = view(matrix.view()).t().qr().ok()?;
    view_reshaped(lower, r.t().dim()).assign(&r.t());
    if let Some(basis) = basis {
        view_reshaped(basis, q.t().dim()).assign(&q.t());
    }
    Some(())
}

/// Divide and conquer is the faster, but fails to converge more often than QR iteration.
pub(super) fn svd<T: Lane + Lapack + Scalar<Real = f64>>(
    matrix: &Matrix<T>,
    basis: &mut Matrix<T>,
) -> Option<Vec<f64>> {
    let _permit = begin_call();
    let matrix = view(matrix.view());
    let attempts: [&dyn Fn() -> _; 2] = [&|| matrix.svddc(JobSvd::Some), &|| matrix.svd(false, true)];
    attempts.iter().find_map(|attempt| {
        let (_, values, vectors) = attempt().ok()?;
        let vectors = vectors?;
        let vectors = vectors.slice(ndarray::s![..values.len(), ..]);
        let finite = vectors.iter().all(|entry| entry.complex_at(0).is_finite());
        (finite && values.iter().all(|value| value.is_finite())).then(|| {
            view_reshaped(basis, vectors.dim()).assign(&vectors);
            values.to_vec()
        })
    })
}
