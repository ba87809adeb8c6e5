//! The order in which to close detectors, so that few are open at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use crate::Lists;

/// Enough diffusion to even out the steps of a distance that is counted in hops.
const SMOOTHING_ROUNDS: usize = 16;

/// The detectors of a connected model in the narrowest order found, and its width. No fault may have
/// more than some tens of detectors.
///
/// Stim numbers detectors in the order of time, which suits a long experiment. A short one is
/// narrower across space, and one that was numbered otherwise needs its long axis found.
pub fn closing_order(detectors: usize, faults: &Lists) -> (Vec<usize>, usize) {
    let numbered: Vec<usize> = (0..detectors).collect();
    if detectors <= 4 {
        return (numbered, detectors);
    }
    let faults_of = faults.transposed(detectors);
    let graph = Neighbours::new(detectors, faults, |detector| &faults_of[detector]);
    drop(faults_of);
    let guides = [numbered, graph.along_long_axis()];
    let width = guides.iter().map(|guide| graph.cost(guide).1).min().unwrap_or(1);
    let candidates: Vec<_> = guides
        .iter()
        .flat_map(|guide| [0, width.div_ceil(8), width, detectors].map(|slack| (guide, slack)))
        .collect();
    let scored = candidates.into_par_iter().filter_map(|(guide, slack)| {
        let order =
            if slack == 0 { guide.clone() } else { graph.greedy(&ranks(guide), slack, [guide[0]], width)? };
        Some((graph.cost(&order), order))
    });
    // An earlier candidate is the more regular, and keeps its place against a slight gain.
    let scored: Vec<_> = scored.collect();
    let best = scored.into_iter().reduce(|best, next| if next.0.0 < best.0.0 - 0.05 { next } else { best });
    best.map(|((_, width), order)| (order, width)).unwrap_or_default()
}

/// The place of each item in an order.
pub fn ranks(order: &[usize]) -> Vec<usize> {
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &item)| ranks[item] = place);
    ranks
}

/// For each detector, those that share a fault with it, itself included.
#[derive(Clone)]
pub(crate) struct Neighbours(Lists);

impl Neighbours {
    /// From the detectors of each fault, and the faults of each detector.
    pub(crate) fn new<'a>(detectors: usize, faults: &Lists, faults_of: impl Fn(usize) -> &'a [u32]) -> Self {
        let (mut last_met, mut around) = (vec![u32::MAX; detectors], vec![0; detectors + 1]);
        let mut lists = Lists::with_capacity(detectors, 12 * detectors);
        for detector in 0..detectors {
            let mut count = 0;
            for &fault in faults_of(detector) {
                for &other in &faults[fault as usize] {
                    around[count] = other;
                    count += usize::from(last_met[other as usize] != detector as u32);
                    last_met[other as usize] = detector as u32;
                }
            }
            lists.push(around[..count].iter().copied());
        }
        Self(lists)
    }

    #[inline]
    pub(crate) fn of(&self, detector: usize) -> impl ExactSizeIterator<Item = usize> {
        self.0[detector].iter().map(|&other| other as usize)
    }

    /// The binary logarithm of the states that an exact sweep would visit, and its width.
    fn cost(&self, order: &[usize]) -> (f64, usize) {
        let (mut seen, mut opened) = (vec![false; order.len()], 0);
        let width = |(closed, &detector): (usize, &usize)| {
            opened += self.of(detector).filter(|&other| !std::mem::replace(&mut seen[other], true)).count();
            opened - closed
        };
        let widths: Vec<usize> = order.iter().enumerate().map(width).collect();
        let widest = widths.iter().copied().max().unwrap_or(0);
        let states: f64 = widths.iter().map(|&width| (width as f64 - widest as f64).exp2()).sum();
        (widest as f64 + states.log2(), widest)
    }

    /// An order of all that is connected to the `starts`. Each time it closes the detector that opens the
    /// fewest others, and may stray `slack` places from the `ranks` for each one saved. Gives up once more
    /// than `widest` are open.
    pub(crate) fn greedy(
        &self,
        ranks: &[usize],
        slack: usize,
        starts: impl IntoIterator<Item = usize>,
        widest: usize,
    ) -> Option<Vec<usize>> {
        let count = ranks.len();
        // A score has its detector in the low bits, so that the queue compares one word.
        let shift = count.next_power_of_two().ilog2();
        let score = |detector: usize| {
            (((ranks[detector] + slack * self.0[detector].len()) << shift) | detector) as u64
        };
        let mut scores: Vec<u64> = (0..count).map(score).collect();
        let (mut is_open, mut is_closed, mut is_changed) =
            (vec![false; count], vec![false; count], vec![false; count]);
        let (mut queue, mut order, mut changed) = (BinaryHeap::new(), Vec::with_capacity(count), Vec::new());
        for start in starts {
            let (mut next, mut width) = (Some(start).filter(|&start| !is_closed[start]), 0);
            while let Some(detector) = next {
                is_closed[detector] = true;
                order.push(detector);
                for opened in self.of(detector).filter(|&other| !std::mem::replace(&mut is_open[other], true))
                {
                    width += 1;
                    if width > widest {
                        return None;
                    }
                    for other in self.of(opened).filter(|&other| !is_closed[other]) {
                        scores[other] -= (slack as u64) << shift;
                        if !std::mem::replace(&mut is_changed[other], true) {
                            changed.push(other);
                        }
                    }
                }
                for other in changed.drain(..) {
                    is_changed[other] = false;
                    queue.push(Reverse(scores[other]));
                }
                width = width.saturating_sub(1);
                let queued = std::iter::from_fn(|| queue.pop().filter(|_| width > 0));
                next = queued.map(|score| (score.0 % (1 << shift)) as usize).find(|&other| !is_closed[other]);
            }
            queue.clear();
        }
        Some(order)
    }

    /// Sorted by the difference of their distances from two that are far apart, evened out by diffusion.
    fn along_long_axis(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        let facing = |map: &[f64]| {
            self.distances((0..map.len()).max_by(|&a, &b| map[a].total_cmp(&map[b])).unwrap_or(0))
        };
        let far = facing(&self.distances(0));
        let mut depths: Vec<f64> = facing(&far).iter().zip(&far).map(|(near, far)| near - far).collect();
        for _ in 0..SMOOTHING_ROUNDS {
            let mean = |&detector: &usize| {
                self.of(detector).map(|other| depths[other]).sum::<f64>() / self.0[detector].len() as f64
            };
            depths = order.iter().map(mean).collect();
        }
        order.sort_by(|&a, &b| depths[a].total_cmp(&depths[b]));
        order
    }

    fn distances(&self, start: usize) -> Vec<f64> {
        let (mut distances, mut reached, mut next) = (vec![-1.0; self.0.len()], vec![start], 0);
        distances[start] = 0.0;
        while let Some(&detector) = reached.get(next) {
            for other in self.of(detector) {
                if distances[other] < 0.0 {
                    distances[other] = distances[detector] + 1.0;
                    reached.push(other);
                }
            }
            next += 1;
        }
        distances
    }
}
