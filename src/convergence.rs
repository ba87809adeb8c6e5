//! Contracts one network as accurately as its options ask.

use std::ops::ControlFlow;

use num_complex::Complex64;

use crate::sweep::raise_to_floor;
use crate::{Contraction, Error, Options, Plan, Scalar, Scaled, memory};

/// How far a contraction has come.
///
/// ```
/// use std::ops::ControlFlow;
/// use planartn::{Error, Network, Options, Tensor};
///
/// let mut network = Network::new();
/// network.add(Tensor::new(ndarray::arr0(2.0), [""; 0]))?;
/// let outcome = network.plan()?.contract_with_progress(&network, &Options::new(), |progress| {
///     assert_eq!((progress.layers_done, progress.layers), (0, 1));
///     ControlFlow::Break(())
/// });
/// assert_eq!(outcome, Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many layers the current sweep has applied.
    pub layers_done: usize,
    /// How many it will have applied at its end.
    pub layers: usize,
    /// Its bond limit. With a tolerance, there are several sweeps at rising limits.
    pub chi: Option<usize>,
}

pub(crate) type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// A network's plan and its numbers, to be swept any number of times.
pub(crate) struct Job<'a, T> {
    pub plan: &'a Plan,
    pub parameters: Vec<T>,
    /// The power of two that was taken out of the parameters.
    pub exponent: i64,
    pub observer: Observer<'a>,
}

impl<T: Scalar> Job<'_, T> {
    pub(crate) fn run(mut self, options: &Options) -> Result<Contraction<T>, Error> {
        let result = match options.tolerance {
            Some(tolerance) => self.settle(options, tolerance)?,
            None => self.sweep(options)?,
        };
        let is_negative = |value: Complex64| value.im != 0.0 || value.re < 0.0;
        let is_impossible = result.values().iter().any(|value| is_negative(value.mantissa().complex_at(0)))
            && !self.parameters.iter().any(|entry| is_negative(entry.complex_at(0)));
        if is_impossible { Err(Error::WrongSign) } else { Ok(result) }
    }

    /// An amplitude that underflows beside the others may yet outgrow them. So the sweep first holds
    /// tiny ones at a floor. If it meets any, its value stands only if it is the same without that.
    fn sweep_exactly(&mut self, options: &Options) -> Result<Contraction<T>, Error> {
        let (mut parameters, guarded) =
            (self.parameters.clone(), Options { raises_to_floor: true, ..options.clone() });
        let was_raised = raise_to_floor(&mut parameters);
        let upper: Contraction<T> =
            T::sweep(self.plan, &parameters, &guarded, self.observer)?.finish(self.exponent)?;
        if !(was_raised || upper.was_raised) {
            return Ok(upper);
        }
        let plain = T::sweep(self.plan, &self.parameters, options, self.observer)?.finish(self.exponent)?;
        let agree = |(&a, &b): (&Scaled<T>, &Scaled<T>)| a == b || distance(a, b) < 1e-10;
        if plain.values().iter().zip(upper.values()).all(agree) { Ok(plain) } else { Err(Error::Underflow) }
    }

    fn sweep(&mut self, options: &Options) -> Result<Contraction<T>, Error> {
        let check = |options: &Options| memory::check(self.plan, options, size_of::<T>());
        if self.plan.is_exact_with(options) {
            return check(options).and_then(|()| self.sweep_exactly(options));
        }
        // How large a bond a cutoff leaves is not known beforehand. So the sweep runs at a limit that
        // does fit, and is refused only if it meets that limit.
        let (mut fitting, refusal) = (options.clone(), check(options).err());
        while let Err(error) = check(&fitting) {
            if options.cutoff == 0.0 || fitting.chi == 1 {
                return Err(error);
            }
            fitting.chi = fitting.chi.min(1 << 16) / 2;
        }
        let result = T::sweep(self.plan, &self.parameters, &fitting, self.observer)?.finish(self.exponent)?;
        refusal.filter(|_| result.largest_bond >= fitting.chi).map_or(Ok(result), Err)
    }

    /// Raises the bond until three sweeps in a row agree. Two may agree by chance, or because a
    /// whole multiplet of states lies just past both limits.
    fn settle(&mut self, options: &Options, tolerance: f64) -> Result<Contraction<T>, Error> {
        let (mut chi, mut values) = (4.min(options.chi), Vec::new());
        loop {
            let mut result = self.sweep(
                &options.clone().chi(chi).cutoff(options.cutoff * 0.01f64.powi(values.len() as i32)),
            )?;
            values.push(result.value());
            let estimate = match values[..] {
                _ if result.is_exact() => 0.0,
                // Zeros may be truncation's doing, unless it dropped nothing.
                [.., last] if last.is_zero() && result.discarded_weight == 0.0 => 0.0,
                [.., first, second, last] => distance(first, last).max(distance(second, last)),
                _ => f64::INFINITY,
            };
            result.error_estimate = Some(estimate);
            if estimate <= tolerance {
                return Ok(result);
            }
            let next = (chi + chi.div_ceil(2)).min(options.chi);
            // A last step that is much smaller than the others would prove little, unless it is exact.
            let step = options.clone().chi(next);
            let is_last = 4 * next < 5 * chi && !self.plan.is_exact_with(&step);
            if is_last || memory::check(self.plan, &step, size_of::<T>()).is_err() {
                return Err(Error::NotSettled {
                    bond: result.largest_bond,
                    ln_abs: result.value().ln_abs(),
                    estimate,
                });
            }
            chi = next;
        }
    }
}

/// `|value/reference − 1|`, which is infinite if that is not a number.
fn distance<T: Scalar>(value: Scaled<T>, reference: Scaled<T>) -> f64 {
    let ratio = value.mantissa().complex_at(0) / reference.mantissa().complex_at(0);
    let distance = (Scaled::new(ratio, value.exponent() - reference.exponent()).to_scalar() - 1.0).norm();
    if distance.is_nan() { f64::INFINITY } else { distance }
}
