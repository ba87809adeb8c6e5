//! Wide, noisy parts in two dimensions, such as a large code with perfect measurements near its threshold. Their sums have too
//! many terms that matter for a list, but their front is a line. So a boundary MPS is swept forward and
//! backward, at rising bonds, until the two agree.
//!
//! `chain` orders the front along that line, `network` plans the sweeps, `link_weights` guides their
//! truncation, and `ladder` has the bonds.

mod chain;
mod ladder;
mod link_weights;
mod network;

use std::sync::OnceLock;

use planartn::Plan;
use planartn_decoding::{
    Beliefs, Bound, Convergence, Estimate, Faults, Ladder, Precision, Rung, SparseBits, SparseDecoder,
    Sweeper, Table, Tuning, Verdict, most_believed,
};
use rayon::prelude::*;

use self::link_weights::{Column, LinkWeights};
use super::{Method, Posterior};
use crate::Error;

/// The sweep ends once for each class.
const MAX_CLASS_BITS: usize = 12;
/// Ordering the chain takes time in proportion to its length.
const MAX_WIDTH: usize = 200;
/// Planning takes about two kilobytes for each pair of a fault and one of its detectors.
const MAX_CELLS: usize = 1_000_000;
/// A code with perfect measurements has three faults for each detector, and a circuit has a dozen or more.
const MAX_FAULTS_PER_DETECTOR: usize = 6;
/// With smaller odds than these, products of a few would underflow in single precision.
const LEAST_SINGLE_ODDS: f64 = 1e-9;
/// How far ahead to look for the fault that starts nearest to where the last one ended.
const LOOKAHEAD: usize = 64;
/// A shot with under this share of the events that the model expects is decided by sums of positive terms.
/// It may hide a long string, which a signed MPS loses to round-off.
const QUIET_SHARE: f64 = 0.5;

pub(crate) struct Guided {
    /// It holds the model, and takes the shots that the MPS cannot be trusted on.
    sparse: SparseDecoder,
    link_weights: LinkWeights,
    /// Forward and backward.
    plans: [Plan; 2],
    ladder: Ladder,
    expected_events: f64,
    belief_passes: usize,
}

/// Each detector's place on the chain, and then each bit's of the class.
pub(super) struct Heights(Vec<usize>);

impl Heights {
    /// `None` unless the boundary MPS is the better method for this part, whose sweep has this `width`.
    pub(super) fn if_suited(faults: &Faults, width: usize, tuning: &Tuning) -> Option<Self> {
        let fits = faults.class_bits <= MAX_CLASS_BITS
            && width <= MAX_WIDTH
            && faults.detectors.items().len() <= MAX_CELLS;
        let is_thin = faults.len() <= MAX_FAULTS_PER_DETECTOR * faults.detector_count;
        // Where most faults are like a Y error, both sweeps often lose the same class.
        let share =
            |fault: usize| faults.odds[fault] * if faults.detectors[fault].len() < 4 { 1.0 } else { -1.0 };
        let is_hard = faults.typical_odds() >= tuning.mps_odds && width as f64 >= tuning.mps_width;
        if !(fits && is_thin && is_hard && (0..faults.len()).map(share).sum::<f64>() > 0.0) {
            return None;
        }
        let (heights, mean_span) = chain::heights(faults, width);
        (mean_span <= tuning.mps_span).then_some(Self(heights))
    }

    #[cfg(test)]
    pub(super) fn of(faults: &Faults) -> Self {
        Self(chain::heights(faults, 16).0)
    }
}

impl Guided {
    pub(super) fn new(
        faults: Faults,
        Heights(heights): Heights,
        chi: usize,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let link_weights = LinkWeights::new(&faults, &shortest_walk(&faults, &heights), &heights);
        let plan = |sweep| {
            network::plan(&faults, &heights, &link_weights.rows, in_order(&link_weights.columns, sweep))
        };
        let plans = [plan(0)?, plan(1)?];
        let is_faint = faults.odds.iter().any(|&odds| odds < LEAST_SINGLE_ODDS);
        let ladder = ladder::up_to(chi, if is_faint { Precision::Double } else { Precision::Single }, tuning);
        let mut biases = vec![1.0; faults.detector_count];
        for (detector, fault) in faults.detectors.entries() {
            biases[detector as usize] *= 1.0 - 2.0 * faults.probability(fault as usize);
        }
        let expected_events = biases.iter().map(|bias| (1.0 - bias) / 2.0).sum();
        let (sparse, belief_passes) =
            (SparseDecoder::new(faults, tuning.clone()), tuning.mps_passes as usize);
        Ok(Self { sparse, link_weights, plans, ladder, expected_events, belief_passes })
    }

    pub(super) fn solve(&self, shots: &[&[bool]]) -> Result<Vec<Posterior>, Error> {
        let is_busy = |shot: &&[bool]| {
            shot.iter().filter(|&&fired| fired).count() as f64 >= QUIET_SHARE * self.expected_events
        };
        let busy: Vec<&[bool]> = shots.iter().copied().filter(is_busy).collect();
        let sweeps = ShotSweeps { guided: self, shots: &busy, bounds: vec![OnceLock::new(); busy.len()] };
        let mut verdicts = self.ladder.climb(&sweeps, busy.len())?.into_iter();
        let verdicts: Vec<Option<Verdict>> =
            shots.iter().map(|shot| is_busy(shot).then(|| verdicts.next()).flatten()).collect();
        shots.par_iter().zip(verdicts).map(|(shot, verdict)| self.conclude(shot, verdict)).collect()
    }

    /// A shot that no bond settles keeps its mark, and takes the answer of the sparse sweeps if they settle it.
    fn conclude(&self, shot: &[bool], verdict: Option<Verdict>) -> Result<Posterior, Error> {
        let of_mps = |verdict: &Verdict| {
            Posterior::new(with_stand_ins(verdict.estimate.ln_p()), Method::Guided, verdict.convergence)
        };
        match verdict.filter(|verdict| verdict.estimate.likeliest().is_some()) {
            Some(verdict) if verdict.convergence == Convergence::Converged => Ok(of_mps(&verdict)),
            Some(verdict) => {
                let answer = self.sparse.decode(shot)?;
                let mut posterior = match answer.convergence {
                    Convergence::Converged => answer.into(),
                    _ => of_mps(&verdict),
                };
                posterior.convergence = Convergence::Unconverged;
                Ok(posterior)
            }
            None => Ok(self.sparse.decode(shot)?.into()),
        }
    }
}

/// Every class of a part is possible. If truncation left just one above zero, the rest share the least weight that
/// a sweep in single precision resolves.
fn with_stand_ins(ln_p: &[f64]) -> Vec<f64> {
    let [top, next] = super::two_largest(ln_p);
    let floor = if next.is_finite() {
        f64::NEG_INFINITY
    } else {
        top - Precision::Single.resolution() - ((ln_p.len() - 1) as f64).ln()
    };
    ln_p.iter().map(|ln_p| ln_p.max(floor)).collect()
}

/// The columns as sweep 0 meets them, forward, or sweep 1, backward.
fn in_order(columns: &[Column], sweep: usize) -> impl DoubleEndedIterator<Item = &Column> + Clone {
    (0..columns.len()).map(move |step| &columns[if sweep == 0 { step } else { columns.len() - 1 - step }])
}

/// Orders the faults of each detector so that the sweep, which enters a column by its nearer end,
/// has little way to go between them.
fn shortest_walk(faults: &Faults, heights: &[usize]) -> Vec<usize> {
    let ends = |fault: usize| {
        let own = faults.bits(fault).map(|bit| heights[bit]);
        own.fold([usize::MAX, 0], |[top, bottom], height| [top.min(height), bottom.max(height)])
    };
    let (mut order, mut position): (Vec<usize>, usize) = ((0..faults.len()).collect(), 0);
    for group in order.chunk_by_mut(|&a, &b| faults.detectors[a].first() == faults.detectors[b].first()) {
        for step in 0..group.len() {
            let distances = |place: usize| ends(group[place]).map(|end| end.abs_diff(position));
            let choices = step..group.len().min(step + LOOKAHEAD);
            let nearest = choices.min_by_key(|&place| distances(place).into_iter().min()).unwrap_or(step);
            let [to_top, to_bottom] = distances(nearest);
            position = ends(group[nearest])[usize::from(to_top <= to_bottom)];
            group.swap(step, nearest);
        }
    }
    order
}

/// The shots of one batch, as the ladder sweeps them.
struct ShotSweeps<'a> {
    guided: &'a Guided,
    shots: &'a [&'a [bool]],
    /// Each is found from the beliefs of the shot's first sweep.
    bounds: Vec<OnceLock<Option<Bound>>>,
}

impl Sweeper for ShotSweeps<'_> {
    type Error = Error;

    fn sweep(&self, numbers: &[usize], rung: &Rung) -> Result<Vec<[Estimate; 2]>, Error> {
        let Guided { sparse, link_weights, plans, belief_passes, .. } = self.guided;
        let (faults, graph) = (sparse.faults(), sparse.graph());
        let shots: Vec<&[bool]> = numbers.iter().map(|&number| self.shots[number]).collect();
        let beliefs: Vec<Beliefs> =
            shots.iter().map(|shot| Beliefs::of_shot(faults, graph, shot, *belief_passes)).collect();
        for ((&number, shot), beliefs) in numbers.iter().zip(&shots).zip(&beliefs) {
            self.bounds[number].get_or_init(|| {
                let (class, ln_p): (SparseBits, f64) =
                    faults.class_and_weight(&most_believed(faults, shot, beliefs)?)?;
                Some(Bound { class: class.mask() as usize, ln_p })
            });
        }
        let mut table = Table::default();
        link_weights.prepare(&mut table, faults, graph, &shots, &beliefs);
        let mut estimates = vec![[(); 2].map(|()| Estimate::failed(1 << faults.class_bits)); shots.len()];
        for (sweep, plan) in plans.iter().enumerate() {
            let from_last = in_order(&link_weights.columns, sweep).rev();
            link_weights.fill_for_direction(&mut table, faults, from_last.clone());
            let options = rung.options();
            let results = match rung.precision {
                Precision::Single => {
                    plan.contract_batch(table.view().slice(ndarray::s![.., ..shots.len()]), &options)
                }
                Precision::Double => plan.contract_batch(
                    link_weights.widen(&table, faults, shots.len(), from_last).view(),
                    &options,
                ),
            };
            for (pair, result) in estimates.iter_mut().zip(results?) {
                // A sweep that is not finite stays failed, and is escalated.
                if let Ok(contraction) = result {
                    pair[sweep] = Estimate::interleaved(&[&contraction]);
                }
            }
        }
        Ok(estimates)
    }

    /// An explicit error costs little beside the sweeps.
    fn is_always_bounded(&self, _: usize) -> bool {
        true
    }

    fn bound(&self, shot: usize) -> Option<Bound> {
        self.bounds[shot].get().copied().flatten()
    }
}
