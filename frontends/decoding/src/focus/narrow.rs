//! The order of a small sub-model's sweep. A set of its detectors fits in one number, so that several
//! orders can be tried for each shot. That pays, since each bit less of width halves an unpruned sweep.

use crate::Faults;
use crate::support::on_best_instructions;

/// A set of detectors.
type Set = u128;
/// The most detectors of a sub-model that is laid out here.
pub(super) const MOST_DETECTORS: usize = Set::BITS as usize;
/// Trying another order takes about as long as sweeping this many states for each detector.
const STATES_PER_TRY: f64 = 4000.0;
/// Past so many orders, a narrower one is seldom found.
const MOST_TRIES: usize = 4;

#[inline(always)]
fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// An order in which to close the detectors, and what it costs.
pub(super) struct Route {
    pub order: Vec<usize>,
    /// About the sum, over the faults, of the settings that the open detectors have.
    pub states: f64,
}

pub(super) struct Narrow {
    /// For each detector, those that share a fault with it, itself included.
    neighbours: Vec<Set>,
    /// How many faults a detector has, counting each fault once in all.
    load: f64,
}

impl Narrow {
    pub(super) fn new(faults: &Faults) -> Self {
        let mut neighbours: Vec<Set> = (0..faults.detector_count).map(|detector| 1 << detector).collect();
        for detectors in faults.steps().iter() {
            let set: Set = detectors.iter().fold(0, |set, &detector| set | 1 << detector);
            detectors.iter().for_each(|&detector| neighbours[detector as usize] |= set);
        }
        Self { neighbours, load: faults.len() as f64 / faults.detector_count.max(1) as f64 }
    }

    /// The cheapest route found through all that is connected to the `starts`.
    pub(super) fn route(&self, starts: impl Iterator<Item = usize>) -> Route {
        let (mut whole, mut done) =
            (Route { order: Vec::with_capacity(self.neighbours.len()), states: 0.0 }, 0);
        for start in starts {
            if done >> start & 1 == 1 {
                continue;
            }
            let (piece, far) = self.spread(start);
            let mut best = self.greedy(piece, far);
            let mut last = best.order[best.order.len() - 1];
            for attempt in 1..MOST_TRIES {
                if best.states < STATES_PER_TRY * (attempt * best.order.len()) as f64 {
                    break;
                }
                // The other end of the last order is a good start, and so is the far side from its middle.
                let first =
                    if attempt % 2 == 1 { last } else { self.spread(best.order[best.order.len() / 2]).1 };
                let next = self.greedy(piece, first);
                last = next.order[next.order.len() - 1];
                best = if next.states < best.states { next } else { best };
            }
            whole.order.extend(best.order);
            (whole.states, done) = (whole.states + best.states, done | piece);
        }
        whole
    }

    /// All that is connected to a detector, and of those furthest from it, the one with the fewest neighbours.
    fn spread(&self, start: usize) -> (Set, usize) {
        let (mut reached, mut rim): (Set, Set) = (1 << start, 1 << start);
        loop {
            let next = members(rim).fold(0, |set, detector| set | self.neighbours[detector]) & !reached;
            if next == 0 {
                return (
                    reached,
                    members(rim).min_by_key(|&at| self.neighbours[at].count_ones()).unwrap_or(start),
                );
            }
            (reached, rim) = (reached | next, next);
        }
    }

    /// Each time closes the detector that opens the fewest others, and of those, the one with most open neighbours.
    fn greedy(&self, piece: Set, first: usize) -> Route {
        // The newer instruction sets count the members of a set in one step.
        on_best_instructions(
            #[inline(always)]
            || self.greedy_inlined(piece, first),
        )
    }

    #[inline(always)]
    fn greedy_inlined(&self, piece: Set, first: usize) -> Route {
        let mut route = Route { order: Vec::with_capacity(piece.count_ones() as usize), states: 0.0 };
        let (mut unseen, mut left, mut next) = (piece, piece, first);
        loop {
            let before = (left & !unseen).count_ones();
            unseen &= !self.neighbours[next];
            // Half of a detector's faults come before its last neighbour opens.
            let width = f64::from(before + 3 * (left & !unseen).count_ones()) / 4.0;
            route.states += self.load * width.exp2();
            route.order.push(next);
            left &= !(1 << next);
            let mut best = u32::MAX;
            for detector in members(left & !unseen) {
                let around = self.neighbours[detector];
                let score = (around & unseen).count_ones() << 8 | (255 - (around & left).count_ones());
                best = best.min(score << 8 | detector as u32);
            }
            if best == u32::MAX {
                return route;
            }
            next = best as usize % 256;
        }
    }
}
