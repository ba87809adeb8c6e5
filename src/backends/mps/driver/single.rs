//! Contracts one network of real or complex numbers.

use num_complex::Complex64;

use super::balance::IdleSlices;
use super::prepared::Prepared;
use super::tolerance::{self, Sweeps};
use super::underflow::{self, Checked};
use super::{footprint, sign, whole};
use crate::backends::mps::progress::Observer;
use crate::backends::mps::sweep::Parameters;
use crate::numbers::Scalars;
use crate::{Contraction, Error, Options, Plan, Scalar};

/// A sweep with a cutoff and no bond limit first tries half this bond, whose matrices take 8 GB each.
const LARGEST_TRIAL_BOND: usize = 1 << 16;

/// `exponent` is the power of two that was taken out of the parameters. A grid with a tolerance needs its
/// plans that are `turned` by one right angle and by two.
pub(super) fn contract(
    plan: &Plan,
    turned: &[Plan],
    parameters: Scalars<'_>,
    exponent: i64,
    options: &Options,
    observer: Observer<'_>,
) -> Checked {
    let (result, _) = match parameters {
        Scalars::Real(given) => OneNetwork::new(plan, turned, given, observer).contract(options),
        Scalars::Complex(given) => OneNetwork::new(plan, turned, given, observer).contract(options),
    }?;
    Ok(result.shifted(exponent))
}

/// A network's plan and its numbers, to be swept any number of times.
pub(in crate::backends::mps) struct OneNetwork<'a, T> {
    plan: &'a Plan,
    turned: &'a [Plan],
    given: &'a [T],
    /// For a network that the plan simplifies, once it has been swept.
    prepared: Option<Prepared<T>>,
    observer: Observer<'a>,
}

impl<'a, T: Scalar> OneNetwork<'a, T> {
    pub(in crate::backends::mps) fn new(
        plan: &'a Plan,
        turned: &'a [Plan],
        given: &'a [T],
        observer: Observer<'a>,
    ) -> Self {
        Self { plan, turned, given, prepared: None, observer }
    }

    /// Also gives the options of the last sweep, which have no tolerance.
    pub(in crate::backends::mps) fn contract(
        mut self,
        options: &Options,
    ) -> Result<(Contraction<Complex64>, Options), Error> {
        let (result, used) = match options.tolerance {
            Some(wanted) => tolerance::settle(
                self.plan,
                &Options { tolerance: None, ..options.clone() },
                wanted,
                &mut self,
            )?,
            None => (self.sweep(0, options)?, options.clone()),
        };
        Ok((check_sign(result, self.plan, options, self.given)?, used))
    }

    /// How large a bond a cutoff leaves is not known beforehand. So if the bond limit does not fit in memory,
    /// the sweep runs at one that does, and is refused only if it meets that.
    fn sweep_within_memory(&mut self, plan: &Plan, options: &Options) -> Checked {
        let fitting = within_memory(options, |options| footprint::check(plan, options, size_of::<T>()))?;
        let result = self.sweep_guarded(plan, &fitting)?;
        if result.largest_bond >= fitting.chi {
            footprint::check(plan, options, size_of::<T>())?;
        }
        Ok(result)
    }

    fn sweep_guarded(&mut self, plan: &Plan, options: &Options) -> Checked {
        if self.plan.simplification.is_some() && self.prepared.is_none() {
            self.prepared = Some(Prepared::new(self.plan, self.given, IdleSlices::Clear)?);
        }
        let parameters = self.prepared.as_ref().map_or(self.given, |prepared| &prepared.parameters);
        let result = match underflow::sweep_guarded::<T>(
            plan,
            Parameters::new(parameters, 1),
            options,
            self.observer,
        )?
        .swap_remove(0)
        {
            Err(Error::Underflow) if self.prepared.is_none() => {
                underflow::sweep_unbounded(plan, parameters, options, self.observer)
            }
            result => result,
        };
        Ok(result?.shifted(self.prepared.iter().flat_map(|prepared| &prepared.exponents).sum()))
    }
}

impl<T: Scalar> Sweeps for OneNetwork<'_, T> {
    const ENTRY_BYTES: usize = size_of::<T>();

    fn span(&self) -> f64 {
        let parameters = self.prepared.as_ref().map_or(self.given, |prepared| &prepared.parameters);
        1.0 / parameters.iter().map(|entry| entry.magnitude()).filter(|&size| size > 0.0).fold(1.0, f64::min)
    }

    fn sweep(&mut self, quarter_turns: usize, options: &Options) -> Checked {
        let plan = self.plan;
        let path = match whole::path_for(plan, options, size_of::<T>()) {
            Some(path) => path,
            None => {
                let route = match quarter_turns.checked_sub(1) {
                    Some(place) => {
                        self.turned.get(place).unwrap_or_else(|| plan.simplification().turned(quarter_turns))
                    }
                    None => plan,
                };
                let swept = self.sweep_within_memory(route, options);
                // The path cannot underflow. And if it needs the smaller bond, it either fits or gives the
                // truer refusal.
                match (swept, whole::allowed_path(plan, options)) {
                    (Err(Error::Underflow), Some(path)) => path,
                    (Err(Error::TooLarge { bond, .. }), Some(path)) if whole::bond(plan, path) <= bond => {
                        path
                    }
                    (swept, _) => return swept,
                }
            }
        };
        whole::contract(plan, path, &plan.split_tensors(self.given), self.observer)
    }
}

/// The options themselves, or with a cutoff, those at the largest bond limit that passes `check`.
pub(in crate::backends::mps) fn within_memory(
    options: &Options,
    check: impl Fn(&Options) -> Result<f64, Error>,
) -> Result<Options, Error> {
    let mut fitting = options.clone();
    while let Err(error) = check(&fitting) {
        if options.cutoff == 0.0 || fitting.chi == 1 {
            return Err(error);
        }
        fitting.chi = fitting.chi.min(LARGEST_TRIAL_BOND) / 2;
    }
    Ok(fitting)
}

/// The guard on signs, for a network with these parameters.
pub(in crate::backends::mps) fn check_sign<T: Scalar>(
    result: Contraction<Complex64>,
    plan: &Plan,
    options: &Options,
    given: &[T],
) -> Checked {
    sign::check(result, plan, options, given.iter().map(|entry| entry.complex_at(0)))
}
