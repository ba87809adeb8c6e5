//! What a plan needs from a network of numbers.

use crate::Scalar;
use crate::kernels::binary_exponent;
use crate::numbers::shifted;

/// The most entries of one tensor, since a plan numbers the values of its legs in 32 bits.
const MAX_ENTRIES: usize = 1 << 30;

/// A [`Grid`](crate::Grid) or a [`Network`](crate::Network).
///
/// ```
/// # use planartn::*;
/// # let mut network = Network::new();
/// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
/// fn ln_abs(plan: &Plan, tensors: &impl Tensors<f64>) -> Result<f64, Error> {
///     Ok(plan.contract(tensors, &Options::new())?.value().ln_abs())
/// }
/// assert!((ln_abs(&network.plan()?, &network)? - 25f64.ln()).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
pub trait Tensors<T>: sealed::Tensors<T> {}

pub(crate) mod sealed {
    pub trait Tensors<T> {
        /// Numbers that two networks share just when one plan serves both.
        fn structure(&self) -> Vec<usize>;

        /// The plan's parameters, scaled so that no product of them leaves the range of a float, and
        /// the power of two that this takes out of the value.
        fn parameters(&self) -> (Vec<T>, i64)
        where
            T: crate::Scalar;
    }
}

/// Appends `values`, divided by a power of two near the largest of them, and gives its exponent.
pub(crate) fn push_normalized<T: Scalar>(parameters: &mut Vec<T>, values: &[T]) -> i64 {
    let exponent = binary_exponent(values.iter().map(|value| value.magnitude()).fold(0.0, f64::max));
    parameters.extend(values.iter().map(|&value| shifted_above_zero(value, -exponent)));
    exponent
}

/// `value · 2^exponent`, held just above the least normal float if it would fall below. The guard
/// against underflow then sees that the entry is there, and checks that the value does not rest on it.
pub(crate) fn shifted_above_zero<T: Scalar>(value: T, exponent: i64) -> T {
    shifted(value, exponent.max(i64::from(f64::MIN_EXP) - binary_exponent(value.magnitude())))
}

/// Whether [`shifted_above_zero`] may have given this in place of something smaller.
pub(crate) fn may_be_held_above_zero<T: Scalar>(value: T) -> bool {
    value.magnitude() > 0.0 && binary_exponent(value.magnitude()) <= i64::from(f64::MIN_EXP)
}

/// Takes a tensor into standard layout. Fails, with the cause, if it is too large, or if an entry is
/// infinite or NaN.
pub(crate) fn checked<T: crate::Element>(tensor: ndarray::ArrayD<T>) -> Result<ndarray::ArrayD<T>, String> {
    if tensor.len() > MAX_ENTRIES {
        return Err(format!("it has {} entries, but may have at most {MAX_ENTRIES}", tensor.len()));
    }
    if let Some((index, entry)) = tensor.iter().enumerate().find(|(_, entry)| !entry.is_finite_number()) {
        return Err(format!("entry {index} is {entry:?}, which is not finite"));
    }
    Ok(if tensor.is_standard_layout() { tensor } else { tensor.as_standard_layout().into_owned() })
}

/// The entries of a tensor that [`checked`] gave.
pub(crate) fn entries<T>(tensor: &ndarray::ArrayD<T>) -> &[T] {
    tensor.as_slice().expect("tensors are stored in standard layout")
}
