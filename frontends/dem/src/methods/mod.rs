//! The ways to weigh the classes of a part, and the choice between them. The exact sum is the engine's, and
//! the sparse method is shared with the codes; `matchgate` and `guided` are here. `for_codes` makes the choice
//! for a stabilizer code, and `own_odds` gives a shot its own priors.

mod for_codes;
mod guided;
mod matchgate;
mod own_odds;
mod posterior;
#[cfg(test)]
mod tests;

use std::fmt;

use ndarray::Array2;
use planartn::{ParitySum, Scaled};
use planartn_decoding::{Convergence, Faults, SparseDecoder};
use rayon::prelude::*;
use smallvec::SmallVec;

use self::for_codes::CosetSum;
use self::guided::{Guided, Heights};
use self::matchgate::Matchgates;
pub(crate) use self::posterior::{Posterior, Probabilities, two_largest};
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
    /// Matching found no near rival, and settled the shot with no contraction. Only a
    /// [prediction](crate::Prediction::method) has this method.
    Matching,
}

impl Method {
    /// The less direct of two. A shot counts as settled by matching only if no part of it was swept.
    pub(crate) fn least_direct(self, other: Self) -> Self {
        let rank = |method: &Self| match method {
            Self::Exact => 0,
            Self::Matchgate => 1,
            Self::Matching => 2,
            Self::Guided => 3,
            Self::Sparse => 4,
        };
        std::cmp::max_by_key(self, other, rank)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["exact", "matchgate", "guided", "sparse", "matching"][*self as usize])
    }
}

/// What an exact sweep of some faults, in their order, would take.
struct ExactCost {
    /// The most bits that are open at once.
    width: usize,
    /// The states that each fault meets, summed.
    total: f64,
    class_bits: usize,
}

impl ExactCost {
    fn of(faults: &Faults) -> Self {
        let widths = faults.widths();
        let total = widths.iter().map(|&width| (width as f64).exp2()).sum();
        Self { width: widths.into_iter().max().unwrap_or(0), total, class_bits: faults.class_bits }
    }

    /// Whether the sweep fits, and either takes at most so many states or has no good alternative.
    fn is_within(&self, states: f64) -> bool {
        self.width <= MAX_EXACT_WIDTH && (self.total <= states || self.class_bits > MANY_CLASS_BITS)
    }
}

/// The exact sum over independent faults with these odds. It leaves out those that cannot happen.
fn parity_sum(faults: &Faults, odds: &[f64]) -> Result<ParitySum, Error> {
    let possible = (0..faults.len()).filter(|&fault| odds[fault] > 0.0);
    let flips = possible.map(|fault| (faults.bits(fault).collect::<SmallVec<[usize; 8]>>(), odds[fault]));
    Ok(ParitySum::new(faults.detector_count, faults.class_bits, flips)?)
}

/// For each shot, the weight of each class.
fn values(sum: &ParitySum, shots: &[&[bool]]) -> Result<Vec<Vec<Scaled>>, Error> {
    let Some(first) = shots.first() else { return Ok(Vec::new()) };
    let parities =
        Array2::from_shape_fn((first.len(), shots.len()), |(detector, shot)| shots[shot][detector]);
    Ok(sum.values_batch(parities.view())?)
}

pub(crate) enum Solver {
    /// There is only one class, so nothing needs contracting.
    Certain,
    Exact(ParitySum),
    Cosets(Box<CosetSum>),
    Matchgate(Box<Matchgates>),
    Guided(Box<Guided>),
    Sparse(Box<SparseDecoder>),
}

impl Solver {
    pub(crate) fn new(faults: Faults, settings: &Settings) -> Result<Self, Error> {
        if faults.class_bits == 0 {
            return Ok(Self::Certain);
        }
        let cost = ExactCost::of(&faults);
        if let Some(solver) = Self::by_matchgates(&faults, &cost)? {
            return Ok(solver);
        }
        if cost.is_within(AFFORDABLE_TOTAL.max(AFFORDABLE_STATES * faults.len() as f64)) {
            return Self::exact(&faults);
        }
        if let Some(heights) = Heights::if_suited(&faults, cost.width, &settings.tuning) {
            return Ok(Self::Guided(Guided::new(faults, heights, settings.chi, &settings.tuning)?.into()));
        }
        Ok(Self::Sparse(SparseDecoder::new(faults, settings.tuning.clone()).into()))
    }

    /// `None` unless matchgates apply, and are faster than the exact sum.
    fn by_matchgates(faults: &Faults, cost: &ExactCost) -> Result<Option<Self>, Error> {
        let is_dear = cost.total / faults.len() as f64 > FEW_STATES || cost.width > MAX_EXACT_WIDTH;
        if !is_dear || cost.width > MAX_PLANAR_WIDTH + faults.class_bits {
            return Ok(None);
        }
        Ok(Matchgates::new(faults)?.map(|matchgates| Self::Matchgate(matchgates.into())))
    }

    fn exact(faults: &Faults) -> Result<Self, Error> {
        Ok(Self::Exact(parity_sum(faults, &faults.odds)?))
    }

    pub(crate) fn method(&self) -> Method {
        match self {
            Self::Certain | Self::Exact(_) | Self::Cosets(_) => Method::Exact,
            Self::Matchgate(_) => Method::Matchgate,
            Self::Guided(_) => Method::Guided,
            Self::Sparse(_) => Method::Sparse,
        }
    }

    /// Some set of faults must explain each shot.
    pub(crate) fn solve(&self, shots: &[&[bool]]) -> Result<Vec<Posterior>, Error> {
        match self {
            Self::Certain => {
                Ok(vec![Posterior::new(vec![0.0], Method::Exact, Convergence::Converged); shots.len()])
            }
            Self::Exact(sum) => Ok(values(sum, shots)?
                .iter()
                .map(|weights| Posterior::exact(weights, Method::Exact))
                .collect()),
            Self::Cosets(sum) => sum.solve(shots),
            Self::Matchgate(matchgates) => matchgates.solve(shots),
            Self::Guided(guided) => guided.solve(shots),
            Self::Sparse(sparse) => shots.par_iter().map(|shot| Ok(sparse.decode(shot)?.into())).collect(),
        }
    }
}
