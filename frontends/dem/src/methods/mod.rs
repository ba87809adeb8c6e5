//! The ways to weigh the classes of a part, and the choice between them. The exact sum is the engine's, and
//! the sparse method is shared with the codes; `matchgate` and `guided` are here.

mod guided;
mod matchgate;
mod posterior;
#[cfg(test)]
mod tests;

use std::fmt;

use ndarray::Array2;
use planartn::ParitySum;
use planartn_decoding::{Convergence, Faults, SparseDecoder};
use rayon::prelude::*;

use self::guided::{Guided, Heights};
use self::matchgate::Matchgates;
pub(crate) use self::posterior::{Posterior, Probabilities};
use crate::{Error, Settings};

/// The widest planar graph that is given to matchgates, whose time grows as the square of the width.
const MAX_PLANAR_WIDTH: usize = 1000;
/// The widest that is exact, at 128 MB for each thread.
pub(crate) const MAX_EXACT_WIDTH: usize = 21;
/// Up to this many states for each error, on average, an exact sweep is faster than matchgates.
const FEW_STATES: f64 = 4096.0;
/// Up to this many, it takes some tens of microseconds for each error, which exactness is worth.
const AFFORDABLE_STATES: f64 = 65536.0;
/// And with so many states in all, a shot takes only milliseconds.
const AFFORDABLE_TOTAL: f64 = 1e8;
/// With more bits of class than this, their patterns are most of the states, and no list would hold them.
const MANY_CLASS_BITS: usize = 12;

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
    /// Boundary MPS, weighted by belief propagation, at rising bonds until two sweeps agree. It takes noisy
    /// models in two dimensions.
    Guided,
    /// Sums of positive terms over the likely errors, with more of them until the choice is stable. Where
    /// matching applies, a shot with no near rival is settled by it.
    Sparse,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["exact", "matchgate", "guided", "sparse"][*self as usize])
    }
}

pub(crate) enum Solver {
    /// There is only one class, so nothing needs contracting.
    Certain,
    Exact(ParitySum),
    Matchgate(Box<Matchgates>),
    Guided(Box<Guided>),
    Sparse(Box<SparseDecoder>),
}

impl Solver {
    pub(crate) fn new(faults: Faults, settings: &Settings) -> Result<Self, Error> {
        if faults.class_bits == 0 {
            return Ok(Self::Certain);
        }
        let widths = faults.widths();
        let width = widths.iter().copied().max().unwrap_or(0);
        let total: f64 = widths.iter().map(|&width| (width as f64).exp2()).sum();
        let states = total / widths.len() as f64;
        if (states > FEW_STATES || width > MAX_EXACT_WIDTH)
            && width <= MAX_PLANAR_WIDTH + faults.class_bits
            && let Some(matchgates) = Matchgates::new(&faults)?
        {
            return Ok(Self::Matchgate(matchgates.into()));
        }
        let is_affordable = states <= AFFORDABLE_STATES || total <= AFFORDABLE_TOTAL;
        if width <= MAX_EXACT_WIDTH && (is_affordable || faults.class_bits > MANY_CLASS_BITS) {
            return Self::exact(&faults);
        }
        if let Some(heights) = Heights::if_suited(&faults, width, &settings.tuning) {
            return Ok(Self::Guided(Guided::new(faults, heights, settings.chi, &settings.tuning)?.into()));
        }
        Ok(Self::Sparse(SparseDecoder::new(faults, settings.tuning.clone()).into()))
    }

    fn exact(faults: &Faults) -> Result<Self, Error> {
        let flips =
            (0..faults.len()).map(|fault| (faults.bits(fault).collect::<Vec<_>>(), faults.odds[fault]));
        Ok(Self::Exact(ParitySum::new(faults.detector_count, faults.class_bits, flips)?))
    }

    pub(crate) fn method(&self) -> Method {
        match self {
            Self::Certain | Self::Exact(_) => Method::Exact,
            Self::Matchgate(_) => Method::Matchgate,
            Self::Guided(_) => Method::Guided,
            Self::Sparse(_) => Method::Sparse,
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
            Self::Matchgate(matchgates) => matchgates.solve(shots),
            Self::Guided(guided) => guided.solve(shots),
            Self::Sparse(sparse) => shots.par_iter().map(|shot| Ok(sparse.decode(shot)?.into())).collect(),
        }
    }
}
