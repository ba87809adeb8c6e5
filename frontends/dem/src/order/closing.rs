//! The order in which to close detectors, so that few are open at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use planartn_decoding::SparseBits;
use rayon::prelude::*;

const SMOOTHING_ROUNDS: usize = 16;

/// The detectors of a connected model in the narrowest order found, and its width. No error may have
/// more than some tens of detectors. Little effort goes into orders that are wider than is `useful`.
///
/// Stim numbers detectors in the order of time, which suits a long experiment. A short one is
/// narrower across space, and one that was numbered otherwise needs its long axis found.
pub(crate) fn closing_order(detectors: usize, errors: &[&SparseBits], useful: usize) -> (Vec<usize>, usize) {
    let numbered: Vec<usize> = (0..detectors).collect();
    if detectors <= 4 {
        return (numbered, detectors);
    }
    let graph = Neighbours::new(detectors, errors);
    let guides = [numbered, graph.along_long_axis()];
    let width = guides.iter().map(|guide| graph.cost(guide).1).min().unwrap_or(1);
    let candidates: Vec<_> = guides
        .iter()
        .flat_map(|guide| [0, width.div_ceil(8), width, detectors].map(|slack| (guide, slack)))
        .collect();
    let scored = candidates.into_par_iter().filter_map(|(guide, slack)| {
        let order = if slack == 0 { guide.clone() } else { graph.greedy(guide, slack, width.min(useful))? };
        Some((graph.cost(&order), order))
    });
    // An earlier candidate is the more regular, and keeps its place against a slight gain.
    let scored: Vec<_> = scored.collect();
    let best = scored.into_iter().reduce(|best, next| if next.0.0 < best.0.0 - 0.05 { next } else { best });
    best.map(|((_, width), order)| (order, width)).unwrap_or_default()
}

/// For each detector, those that share an error with it, itself included.
struct Neighbours(Vec<Vec<u32>>);

impl Neighbours {
    fn new(detectors: usize, errors: &[&SparseBits]) -> Self {
        let mut lists = vec![Vec::new(); detectors];
        errors.iter().for_each(|error| error.iter().for_each(|detector| lists[detector].push(*error)));
        let mut last_met = vec![usize::MAX; detectors];
        let around = |(detector, errors): (usize, Vec<&SparseBits>)| {
            let all = errors.into_iter().flat_map(SparseBits::iter);
            let new = all.filter(|&other| std::mem::replace(&mut last_met[other], detector) != detector);
            new.map(|other| other as u32).collect()
        };
        Self(lists.into_iter().enumerate().map(around).collect())
    }

    fn of(&self, detector: usize) -> impl Iterator<Item = usize> {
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

    /// Each time closes the detector that opens the fewest others. It may stray `slack` places from
    /// the `guide` for each one saved. Gives up once more than `widest` are open.
    fn greedy(&self, guide: &[usize], slack: usize, widest: usize) -> Option<Vec<usize>> {
        let mut scores = vec![0; guide.len()];
        for (place, &detector) in guide.iter().enumerate() {
            scores[detector] = place + slack * self.0[detector].len();
        }
        let (mut is_open, mut is_closed) = (vec![false; guide.len()], vec![false; guide.len()]);
        let (mut queue, mut order) = (BinaryHeap::from([Reverse((0, guide[0]))]), Vec::new());
        let mut width = 0;
        while let Some(Reverse((_, detector))) = queue.pop() {
            if std::mem::replace(&mut is_closed[detector], true) {
                continue;
            }
            order.push(detector);
            for opened in self.of(detector).filter(|&other| !std::mem::replace(&mut is_open[other], true)) {
                width += 1;
                if width > widest {
                    return None;
                }
                for other in self.of(opened).filter(|&other| !is_closed[other]) {
                    scores[other] -= slack;
                    queue.push(Reverse((scores[other], other)));
                }
            }
            width -= 1;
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
