//! The guard on underflow, for exact sweeps.
//!
//! A truncated sweep drops small amplitudes long before they could underflow, and says that it is not exact.
//! An exact sweep must lose none that matters. So it runs with a floor under its amplitudes, and again
//! without if any met the floor. If the two differ, the network is redone in numbers of a wider range.

use num_complex::Complex64;

use super::footprint;
use crate::backends::mps::progress::Observer;
use crate::backends::mps::sweep::{FloorReport, Parameters, SweepOutcome, TinyAmplitudes, sweep};
use crate::describe::entries::may_be_held_above_zero;
use crate::kernels::{Lane, RealLane};
use crate::{Contraction, Error, Options, Plan, Scalar, Scaled};

/// Numbers of unbounded exponent are slow, and have no blocked routines. At this bond a cell takes about a
/// second, and past it a member of a batch is refused.
const LARGEST_UNBOUNDED_BOND: f64 = 256.0;

/// The result for one network.
pub(super) type Checked = Result<Contraction<Complex64>, Error>;

/// Sweeps one network in each lane. One whose value may rest on underflow gives [`Error::Underflow`].
/// Fails as a whole if the sweep cannot fit in memory, or is cancelled.
pub(super) fn sweep_guarded<V: Lane>(
    plan: &Plan,
    parameters: Parameters<'_, V::Element>,
    options: &Options,
    observer: Observer<'_>,
) -> Result<Vec<Checked>, Error> {
    let _reservation = footprint::reserve(plan, options, size_of::<V>())?;
    let tiny_amplitudes =
        if options.is_exact_for(plan) { TinyAmplitudes::RaiseToFloor } else { TinyAmplitudes::Leave };
    let first = sweep::<V>(plan, parameters, options, tiny_amplitudes, observer)?;
    if first.iter().all(|outcome| outcome.floor == FloorReport::Untouched) {
        return Ok(first.into_iter().map(finite).collect());
    }
    let plain = sweep::<V>(plan, parameters, options, TinyAmplitudes::Leave, observer)?;
    let compare = |(floored, plain): (SweepOutcome, SweepOutcome)| match floored.floor {
        FloorReport::Untouched => finite(plain),
        FloorReport::Raised if agree::<V::Real>(&floored.contraction, &plain.contraction) => finite(plain),
        _ => Err(Error::Underflow),
    };
    Ok(first.into_iter().zip(plain).map(compare).collect())
}

/// Sweeps one network exactly, with an exponent of its own for each amplitude.
pub(super) fn sweep_unbounded<T: Scalar>(
    plan: &Plan,
    parameters: &[T],
    options: &Options,
    observer: Observer<'_>,
) -> Checked {
    if plan.exact_bond > LARGEST_UNBOUNDED_BOND {
        return Err(Error::Underflow);
    }
    let _reservation = footprint::reserve(plan, options, size_of::<Scaled<T>>())?;
    let mut run = |parameters: &[T]| {
        let parameters = Parameters::new(parameters, 1);
        Ok::<_, Error>(
            sweep::<Scaled<T>>(plan, parameters, options, TinyAmplitudes::Leave, observer)?.swap_remove(0),
        )
    };
    let result = finite(run(parameters)?)?;
    // An entry of the least size that a float holds may stand for a smaller one. It must not matter.
    if parameters.iter().any(|&entry| may_be_held_above_zero(entry)) {
        let without: Vec<T> = parameters
            .iter()
            .map(|&entry| if may_be_held_above_zero(entry) { T::zero() } else { entry })
            .collect();
        if !agree::<f64>(&result, &run(&without)?.contraction) {
            return Err(Error::Underflow);
        }
    }
    Ok(result)
}

fn finite(outcome: SweepOutcome) -> Checked {
    if outcome.contraction.is_finite() { Ok(outcome.contraction) } else { Err(Error::NotFinite) }
}

/// Whether every value is the same, but for the round-off that a long sweep in `R` gathers.
fn agree<R: RealLane>(first: &Contraction<Complex64>, second: &Contraction<Complex64>) -> bool {
    let tolerance = if R::EPSILON > f64::EPSILON { 1e-5 } else { 1e-10 };
    first.values.iter().zip(&second.values).all(|(&a, &b)| a == b || a.relative_distance(b) < tolerance)
}
