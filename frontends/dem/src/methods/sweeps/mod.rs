//! Parts that are too wide to be exact: a boundary MPS is swept forward and backward, at rising
//! bonds, until the two agree.

mod explicit;
mod ladder;
mod network;
mod weights;

use std::sync::OnceLock;

use planartn::Plan;
use planartn_decoding::{Bound, Density, Estimate, Ladder, Precision, Rung, Sweeper, Table};

use self::explicit::Explainer;
use self::weights::{Column, Weights};
use super::Posterior;
use crate::faults::Faults;
use crate::{Error, order};

/// The sweep ends once for each class.
pub(super) const MAX_CLASS_BITS: usize = 12;
/// Planning takes about two kilobytes for each pair of an error and one of its detectors.
const MAX_CELLS: usize = 1_000_000;
/// With smaller odds than these, products of a few would underflow in single precision.
const LEAST_SINGLE_ODDS: f64 = 1e-9;
/// How far ahead to look for the fault that starts nearest to where the last one ended.
const LOOKAHEAD: usize = 64;

pub(crate) struct Sweeps {
    faults: Faults,
    weights: Weights,
    /// Forward and backward.
    plans: [Plan; 2],
    explainer: Explainer,
    ladder: Ladder,
}

impl Sweeps {
    pub(super) fn new(faults: Faults, width: usize, chi: usize) -> Result<Self, Error> {
        if faults.class_bits > MAX_CLASS_BITS {
            return Err(Error::TooLarge(format!(
                "{} observables vary together in a part of the model that is {width} wide, and the limit at that width is {MAX_CLASS_BITS}: decode fewer observables at a time",
                faults.class_bits
            )));
        }
        let cells: usize = faults.list.iter().map(|fault| fault.detectors.len()).sum();
        if cells > MAX_CELLS {
            return Err(Error::TooLarge(format!(
                "the model is too long to contract: its errors have {cells} detectors in all, and the limit at a width of {width} is {MAX_CELLS}: use fewer rounds"
            )));
        }
        let heights = order::heights(&faults, width);
        let weights = Weights::new(&faults, &shortest_walk(&faults, &heights), &heights);
        let plan = |sweep| network::plan(&faults, &heights, &weights.rows, in_order(&weights.columns, sweep));
        let plans = [plan(0)?, plan(1)?];
        let is_faint = faults.list.iter().any(|fault| fault.odds < LEAST_SINGLE_ODDS);
        let precision = if is_faint { Precision::Double } else { Precision::Single };
        let ladder = ladder::up_to(chi, precision, faults.detectors as f64 / width as f64);
        Ok(Self { explainer: Explainer::new(&faults), faults, weights, plans, ladder })
    }

    pub(super) fn solve(&self, shots: &[&[bool]]) -> Result<Vec<Posterior>, Error> {
        let batch = Batch { sweeps: self, shots, bounds: vec![OnceLock::new(); shots.len()] };
        let verdicts = self.ladder.climb(&batch, shots.len())?;
        let bounds = batch.bounds.into_iter().filter_map(OnceLock::into_inner);
        Ok(verdicts
            .into_iter()
            .zip(bounds)
            .map(|(verdict, bound)| ladder::conclude(&verdict, bound))
            .collect())
    }
}

/// The columns as sweep 0 meets them, forward, or sweep 1, backward.
fn in_order(columns: &[Column], sweep: usize) -> impl DoubleEndedIterator<Item = &Column> + Clone {
    (0..columns.len()).map(move |step| &columns[if sweep == 0 { step } else { columns.len() - 1 - step }])
}

/// Orders the faults of each detector so that the sweep, which enters a column by its nearer end,
/// has little way to go between them.
fn shortest_walk(faults: &Faults, heights: &[usize]) -> Vec<usize> {
    let ends = |fault: usize| {
        let own = faults.bits(&faults.list[fault]).map(|bit| heights[bit]);
        own.fold([usize::MAX, 0], |[top, bottom], height| [top.min(height), bottom.max(height)])
    };
    let (mut order, mut position): (Vec<usize>, usize) = ((0..faults.list.len()).collect(), 0);
    let first_detector = |fault: &usize| faults.list[*fault].detectors.iter().next();
    for group in order.chunk_by_mut(|a, b| first_detector(a) == first_detector(b)) {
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

struct Batch<'a> {
    sweeps: &'a Sweeps,
    shots: &'a [&'a [bool]],
    /// Each is found from the beliefs of the shot's first sweep.
    bounds: Vec<OnceLock<Bound>>,
}

impl Sweeper for Batch<'_> {
    type Error = Error;

    fn sweep(&self, numbers: &[usize], rung: &Rung) -> Result<Vec<[Estimate; 2]>, Error> {
        let Sweeps { faults, weights, plans, explainer, .. } = self.sweeps;
        let shots: Vec<&[bool]> = numbers.iter().map(|&number| self.shots[number]).collect();
        let mut table = Table::default();
        weights.prepare(&mut table, faults, &shots);
        let believed = weights.believed_odds(&table);
        for (lane, &number) in numbers.iter().enumerate() {
            self.bounds[number].get_or_init(|| {
                let odds: Vec<f64> = believed.iter().map(|row| row[lane].into()).collect();
                explainer.explain(faults, shots[lane], &odds)
            });
        }
        let mut estimates = vec![[(); 2].map(|()| Estimate::failed(1 << faults.class_bits)); shots.len()];
        for (sweep, plan) in plans.iter().enumerate() {
            let from_last = in_order(&weights.columns, sweep).rev();
            weights.aim(&mut table, faults, from_last.clone());
            let options = rung.options();
            let results = match rung.precision() {
                Precision::Single => {
                    plan.contract_batch(table.view().slice(ndarray::s![.., ..shots.len()]), &options)
                }
                Precision::Double => plan
                    .contract_batch(weights.widen(&table, faults, shots.len(), from_last).view(), &options),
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

    /// Every shot is held against an explicit error, which costs little beside its sweeps.
    fn density(&self, _: usize) -> Density {
        Density::Sparse
    }

    fn bound(&self, shot: usize) -> Option<Bound> {
        self.bounds[shot].get().copied()
    }
}
