//! The guard on signs: a network with no negative entry has no negative value.

use num_complex::Complex64;

use crate::{Contraction, Error, Options, Plan};

/// Marks the values that truncation has left negative. They do not spoil the others of an open index,
/// unless they outweigh them. The network's `parameters` are read only if a value is negative.
pub(super) fn check(
    mut result: Contraction<Complex64>,
    plan: &Plan,
    options: &Options,
    mut parameters: impl Iterator<Item = Complex64>,
) -> Result<Contraction<Complex64>, Error> {
    result.has_wrong_sign = options.checks_signs
        && result.values.iter().any(|value| value.mantissa().re < 0.0)
        && !plan.has_negative_constant
        && parameters.all(|entry| entry.re >= 0.0 && entry.im == 0.0);
    if result.has_wrong_sign && result.value().mantissa().re < 0.0 {
        Err(Error::WrongSign)
    } else {
        Ok(result)
    }
}
