//! The part of a model that one sweep sums over.

use planartn::{Error, Pruning, SparseSum};

use super::beliefs::{Beliefs, TannerGraph};
use super::narrow::{MOST_DETECTORS, Narrow};
use crate::model::Neighbours;
use crate::{ClassWeights, Faults, Lists, Tuning};

/// An array in single precision holds the terms that matter if faults typically have at least these odds.
const LEAST_ARRAY_ODDS: f64 = 5e-4;

/// Some detectors, numbered from 0, and the faults that touch no others. Its sum in each class is a lower
/// bound on the model's.
pub(crate) struct SubModel {
    pub faults: Faults,
    /// The parity that each detector must have.
    pub shot: Vec<bool>,
}

/// How hard one sweep tries.
pub(crate) struct Effort {
    pub list: usize,
    pub depth: f64,
    /// Whether it goes from the last detector of its order to the first.
    pub is_backward: bool,
    /// Whether the detectors are numbered in an order that is as narrow as any.
    pub is_ordered: bool,
    /// Whether single precision will do.
    pub allows_array: bool,
}

/// What one sweep found.
pub(crate) struct Swept {
    pub weights: ClassWeights,
    /// The detectors that it took in.
    pub order: Vec<usize>,
    /// False if it summed every term.
    pub is_pruned: bool,
}

impl SubModel {
    /// Sums over the faults that are connected to the `starts`. It takes an array where that is no dearer
    /// than the list would be.
    pub(crate) fn sweep(
        &self,
        starts: impl Iterator<Item = usize>,
        effort: &Effort,
        tuning: &Tuning,
    ) -> Result<Swept, Error> {
        let (faults, count) = (&self.faults, self.shot.len());
        let (mut order, graph);
        if count <= MOST_DETECTORS {
            let route = Narrow::new(faults).route(starts);
            let as_list =
                faults.len() as f64 * (effort.list as f64 + tuning.list_overhead) * tuning.states_per_entry;
            let states = route.states * (faults.class_bits as f64).exp2();
            if effort.allows_array && states < as_list && faults.typical_odds() >= LEAST_ARRAY_ODDS {
                let (sum, parities) = self
                    .sum(&route.order, |fault, sum| sum.add_flip(faults.bits(fault), faults.odds[fault]))?;
                let weights = ClassWeights::from_sweep(&sum.values_by_array(&parities)?);
                return Ok(Swept { weights, order: route.order, is_pruned: false });
            }
            (order, graph) = (route.order, TannerGraph::new(faults));
        } else {
            graph = TannerGraph::new(faults);
            order = if effort.is_ordered { (0..count).collect() } else { self.greedy_order(&graph, starts) };
        }
        if effort.is_backward {
            order.reverse();
        }
        let beliefs = Beliefs::of_shot(faults, &graph, &self.shot, tuning.guide_passes as usize);
        let (sum, parities) = self.sum(&order, |fault, sum| {
            // A detector's guide leaves out that detector's own message.
            let believed = beliefs.odds(fault);
            let guides =
                faults.detectors.span(fault).map(|link| f64::from(believed / beliefs.message(&graph, link)));
            let class = faults.classes[fault].iter().map(|&bit| (count + bit as usize, 0.0));
            sum.add_guided_flip(faults.detectors_of(fault).zip(guides).chain(class), faults.odds[fault])
        })?;
        let pruning = Pruning::new(effort.list).depth(effort.depth).least_odds(tuning.least_odds);
        let values = sum.values(&parities, &pruning)?;
        Ok(Swept { weights: ClassWeights::from_sweep(&values), order, is_pruned: !values.is_exact() })
    }

    /// An order in which to close the detectors that are connected to the `starts`, with few open at once.
    fn greedy_order(&self, graph: &TannerGraph, starts: impl Iterator<Item = usize>) -> Vec<usize> {
        let count = self.shot.len();
        let neighbours = if self.faults.sites.is_empty() {
            Neighbours::new(count, &self.faults.detectors, |detector| graph.faults_of(detector))
        } else {
            let steps = self.faults.steps();
            let steps_of = steps.transposed(count);
            Neighbours::new(count, &steps, |detector| &steps_of[detector])
        };
        // Each connected piece is entered at the detector that a search from its start reaches last.
        let (mut is_reached, mut reached, mut entries) =
            (vec![false; count], Vec::with_capacity(count), Vec::new());
        let mut ranks = vec![0; count];
        for start in starts {
            if std::mem::replace(&mut is_reached[start], true) {
                continue;
            }
            let mut next = reached.len();
            reached.push(start);
            while let Some(&detector) = reached.get(next) {
                reached.extend(
                    neighbours.of(detector).filter(|&other| !std::mem::replace(&mut is_reached[other], true)),
                );
                ranks[detector] = count - 1 - next;
                next += 1;
            }
            entries.push(reached[next - 1]);
        }
        neighbours.greedy(&ranks, count, entries, usize::MAX).unwrap_or_default()
    }

    /// The sum that closes the detectors in `order`, and the parities that it demands. `add` appends a fault.
    #[inline]
    fn sum(
        &self,
        order: &[usize],
        add: impl Fn(usize, &mut SparseSum) -> Result<(), Error>,
    ) -> Result<(SparseSum, Vec<bool>), Error> {
        let faults = &self.faults;
        let (mut sum, mut parities) =
            (SparseSum::new(self.shot.len(), faults.class_bits), vec![false; self.shot.len()]);
        order.iter().for_each(|&detector| parities[detector] = self.shot[detector]);
        let (schedule, mut is_added) = (self.schedule(order), vec![false; faults.sites.len()]);
        for fault in schedule.iter().map(|&fault| fault as usize) {
            match faults.sites.get(fault) {
                None => add(fault, &mut sum)?,
                Some(_) if is_added[fault] => {}
                Some(_) => {
                    let site = faults.site_of(fault);
                    is_added[site.clone()].fill(true);
                    site.clone().try_for_each(|sibling| add(sibling, &mut sum))?;
                    sum.make_exclusive(site.len())?;
                }
            }
        }
        Ok((sum, parities))
    }

    /// The faults of the detectors in `order`, by the first of theirs that closes and then by the last, so
    /// that a detector opens as late as it can. Those with no detector come at the end.
    fn schedule(&self, order: &[usize]) -> Vec<u32> {
        let (outside, nowhere) = (order.len() as u32 + 1, order.len() as u32);
        let mut ranks = vec![outside; self.shot.len()];
        order.iter().zip(0..).for_each(|(&detector, rank)| ranks[detector] = rank);
        let ends = |detectors: &[u32]| {
            let ranks = detectors.iter().map(|&detector| ranks[detector as usize]);
            let [first, last] =
                ranks.fold([outside, 0], |[first, last], rank| [first.min(rank), last.max(rank)]);
            [if detectors.is_empty() { nowhere } else { first }, last]
        };
        let ends: Vec<[u32; 2]> = self.faults.detectors.iter().map(ends).collect();
        let by_last = Lists::sorted(order.len() + 2, ends.iter().map(|ends| ends[1]).zip(0u32..));
        let by_first = Lists::sorted(
            order.len() + 2,
            by_last.items().iter().map(|&fault| (ends[fault as usize][0], fault)),
        );
        let count = by_first.span(nowhere as usize).end;
        let mut schedule = by_first.into_items();
        schedule.truncate(count);
        schedule
    }
}
