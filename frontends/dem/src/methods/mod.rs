//! The three ways to weigh the classes of a part, and the choice between them.

mod planar;
mod sweeps;
#[cfg(test)]
mod tests;

use std::fmt;

use ndarray::Array2;
use planartn::ParitySum;
use planartn_decoding::Convergence;

use self::planar::Planar;
use self::sweeps::Sweeps;
use crate::Error;
use crate::faults::Faults;

/// The widest sweep that is attempted.
pub(crate) const MAX_WIDTH: usize = 200;
/// The same for a planar graph.
pub(crate) const MAX_PLANAR_WIDTH: usize = 1000;
/// The widest that is exact, at 128 MB for each thread.
pub(crate) const MAX_EXACT_WIDTH: usize = 21;
/// Up to this many states for each error, on average, an exact sweep is faster than matchgates.
const FEW_STATES: f64 = 4096.0;
/// Up to this many, it is about as fast as truncated sweeps are with their escalation.
const AFFORDABLE_STATES: f64 = 65536.0;
/// And with so many states in all, a shot takes only milliseconds.
const AFFORDABLE_TOTAL: f64 = 1e8;

/// How a part of a model is contracted, from the most direct way to the least.
///
/// ```
/// use planartn_dem::{Decoder, Method};
///
/// let decoder = Decoder::new(&"error(0.1) D0 L0\nerror(0.2) D0".parse()?)?;
/// assert_eq!(decoder.method(), Method::Exact);
/// assert_eq!(Method::Guided.to_string(), "guided");
/// # Ok::<(), planartn_dem::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Every state of the open detectors is kept, since there are few.
    Exact,
    /// The errors are the edges of a planar graph, which the Gaussian backend sums exactly.
    Matchgate,
    /// Boundary MPS, weighted by belief propagation, at rising bonds until two sweeps agree.
    Guided,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["exact", "matchgate", "guided"][*self as usize])
    }
}

/// What a method makes of one shot.
#[derive(Clone, Debug)]
pub(crate) struct Posterior {
    /// Of each class. They sum to 1.
    pub probabilities: Vec<f64>,
    pub convergence: Convergence,
}

impl Posterior {
    /// From the logarithms of weights, at least one of which is positive.
    fn new(mut weights: Vec<f64>, convergence: Convergence) -> Self {
        let top = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        weights.iter_mut().for_each(|weight| *weight = (*weight - top).exp());
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        Self { probabilities: weights, convergence }
    }

    fn exact(weights: &[planartn::Scaled]) -> Self {
        Self::new(weights.iter().map(|weight| weight.ln_abs()).collect(), Convergence::Converged)
    }
}

pub(crate) enum Solver {
    /// There is only one class, so nothing needs contracting.
    Certain,
    Exact(ParitySum),
    Planar(Box<Planar>),
    Sweeps(Box<Sweeps>),
}

impl Solver {
    pub(crate) fn new(faults: Faults, chi: usize) -> Result<Self, Error> {
        if faults.class_bits == 0 {
            return Ok(Self::Certain);
        }
        let widths = faults.widths();
        let width = widths.iter().copied().max().unwrap_or(0);
        let total: f64 = widths.iter().map(|&width| (width as f64).exp2()).sum();
        let states = total / widths.len() as f64;
        if (states > FEW_STATES || width > MAX_EXACT_WIDTH)
            && let Some(planar) = Planar::new(&faults)?
        {
            return Ok(Self::Planar(planar.into()));
        }
        let is_affordable = states <= AFFORDABLE_STATES || total <= AFFORDABLE_TOTAL;
        if width <= MAX_EXACT_WIDTH && (is_affordable || faults.class_bits > sweeps::MAX_CLASS_BITS) {
            return Self::exact(&faults);
        }
        if width > MAX_WIDTH {
            return Err(Error::TooWide { width, limit: MAX_WIDTH });
        }
        Ok(Self::Sweeps(Sweeps::new(faults, width, chi)?.into()))
    }

    fn exact(faults: &Faults) -> Result<Self, Error> {
        let flips = faults.list.iter().map(|fault| (faults.bits(fault).collect::<Vec<_>>(), fault.odds));
        Ok(Self::Exact(ParitySum::new(faults.detectors, faults.class_bits, flips)?))
    }

    pub(crate) fn method(&self) -> Method {
        match self {
            Self::Certain | Self::Exact(_) => Method::Exact,
            Self::Planar(_) => Method::Matchgate,
            Self::Sweeps(_) => Method::Guided,
        }
    }

    /// Some set of faults must explain each shot.
    pub(crate) fn solve(&self, shots: &[&[bool]]) -> Result<Vec<Posterior>, Error> {
        match self {
            Self::Certain => Ok(vec![Posterior::new(vec![0.0], Convergence::Converged); shots.len()]),
            Self::Exact(sum) => {
                let shape = (shots.first().map_or(0, |shot| shot.len()), shots.len());
                let parities = Array2::from_shape_fn(shape, |(detector, shot)| shots[shot][detector]);
                Ok(sum
                    .values_batch(parities.view())?
                    .iter()
                    .map(|weights| Posterior::exact(weights))
                    .collect())
            }
            Self::Planar(planar) => planar.solve(shots),
            Self::Sweeps(sweeps) => sweeps.solve(shots),
        }
    }
}
