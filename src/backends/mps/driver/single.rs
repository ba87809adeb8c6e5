//! Contracts one network of real or complex numbers.

use num_complex::Complex64;

use super::{footprint, sign, tolerance, underflow};
use crate::backends::mps::progress::Observer;
use crate::backends::mps::sweep::Parameters;
use crate::numbers::Scalars;
use crate::{Contraction, Error, Options, Plan, Scalar, Scaled};

/// A sweep with a cutoff and no bond limit first tries half this bond, whose matrices take 8 GB each.
const LARGEST_TRIAL_BOND: usize = 1 << 16;

/// `exponent` is the power of two that was taken out of the parameters.
pub(super) fn contract(
    plan: &Plan,
    parameters: Scalars<'_>,
    exponent: i64,
    options: &Options,
    observer: Observer<'_>,
) -> Result<Contraction<Complex64>, Error> {
    match parameters {
        Scalars::Real(parameters) => OneNetwork { plan, parameters, exponent, observer }.contract(options),
        Scalars::Complex(parameters) => OneNetwork { plan, parameters, exponent, observer }.contract(options),
    }
}

/// A network's plan and its numbers, to be swept any number of times.
struct OneNetwork<'a, T> {
    plan: &'a Plan,
    parameters: &'a [T],
    exponent: i64,
    observer: Observer<'a>,
}

impl<T: Scalar> OneNetwork<'_, T> {
    fn contract(mut self, options: &Options) -> Result<Contraction<Complex64>, Error> {
        let plan = self.plan;
        let result = match options.tolerance {
            Some(wanted) => tolerance::settle(plan, options, wanted, size_of::<T>(), &mut |options| {
                self.sweep_within_memory(options)
            })?,
            None => self.sweep_within_memory(options)?,
        };
        sign::check(result, plan, options, self.parameters.iter().map(|entry| entry.complex_at(0)))
    }

    /// How large a bond a cutoff leaves is not known beforehand. So if the bond limit does not fit in memory,
    /// the sweep runs at one that does, and is refused only if it meets that.
    fn sweep_within_memory(&mut self, options: &Options) -> Result<Contraction<Complex64>, Error> {
        let plan = self.plan;
        let check = |options: &Options| footprint::check(plan, options, size_of::<T>());
        let Err(refusal) = check(options) else { return self.sweep(options) };
        let mut fitting = options.clone();
        while let Err(error) = check(&fitting) {
            if options.cutoff == 0.0 || fitting.chi == 1 {
                return Err(error);
            }
            fitting.chi = fitting.chi.min(LARGEST_TRIAL_BOND) / 2;
        }
        let result = self.sweep(&fitting)?;
        if result.largest_bond < fitting.chi { Ok(result) } else { Err(refusal) }
    }

    fn sweep(&mut self, options: &Options) -> Result<Contraction<Complex64>, Error> {
        let parameters = Parameters::new(self.parameters, 1);
        let mut result = match underflow::sweep_guarded::<T>(self.plan, parameters, options, self.observer)?
            .swap_remove(0)
        {
            Err(Error::Underflow) => {
                underflow::sweep_unbounded(self.plan, self.parameters, options, self.observer)?
            }
            result => result?,
        };
        for value in &mut result.values {
            *value = Scaled::new(value.mantissa(), value.exponent() + self.exponent);
        }
        Ok(result)
    }
}
