//! Checks and scales the entries of a tensor.

use crate::Scalar;
use crate::kernels::binary_exponent;
use crate::numbers::shifted;

/// The most entries of one tensor, since a plan numbers the values of its legs in 32 bits.
pub(crate) const MAX_ENTRIES: usize = 1 << 30;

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

/// Fails, with the cause, unless there is one positive weight for each value of a link. `link` names it.
pub(crate) fn check_weights<T: crate::Element>(link: &str, size: usize, weights: &[T]) -> Result<(), String> {
    if weights.len() != size {
        return Err(format!("its {link} has size {size}, but {} weights were given", weights.len()));
    }
    match weights.iter().find(|weight| !weight.is_positive_number()) {
        Some(weight) => {
            Err(format!("a weight on its {link} is {weight:?}, which is not positive and finite"))
        }
        None => Ok(()),
    }
}

/// The entries of a tensor that [`checked`] gave.
pub(crate) fn entries<T>(tensor: &ndarray::ArrayD<T>) -> &[T] {
    tensor.as_slice().expect("tensors are stored in standard layout")
}
