//! The cheapest walk that would change a matching's class.
//!
//! A walk pays the weight of each edge that it would add to the matching, and gains that of each edge
//! which it would remove. It may cross a matched edge only once. It runs on pairs of a node and a
//! parity, which tells whether it has toggled one bit of the class so far, so that bit may lie anywhere.
//!
//! The search is Bellman and Ford's. For each such pair it keeps two best costs: with a last edge that is
//! matched, and with one that is not. That can miss the very cheapest walk, so its cost is an estimate.

use super::agenda::{Agenda, Order};
use crate::matching::{Graph, Weight};

/// The cost of a place that no walk reaches. Two of these add without overflow.
pub(super) const UNREACHED: Weight = Weight::MAX / 2;
const NONE: u32 = u32::MAX;

/// A node, a parity, and whether the last edge was a matched one, in one number.
type State = usize;

#[inline(always)]
fn state(node: usize, parity: usize) -> State {
    4 * node + 2 * parity
}

/// Among [`Walk::costs`] in a shot with no event, that of reaching a node with even parity.
#[inline]
pub(super) fn even_cost(costs: &[Weight], node: usize) -> Weight {
    costs[state(node, 0)]
}

/// The graph for one bit of the class.
#[derive(Clone, Copy)]
pub(super) struct WeightedGraph<'a> {
    pub graph: &'a Graph,
    /// By arc. A matched edge has its weight negated.
    pub weights: &'a [Weight],
    /// By arc, the bits of the class that it toggles.
    pub toggles: &'a [u64],
    pub bit: usize,
    pub order: Option<&'a Order>,
}

impl WeightedGraph<'_> {
    #[inline(always)]
    fn parity(&self, arc: usize) -> usize {
        (self.toggles[arc] >> self.bit & 1) as usize
    }
}

/// The state that an arc leads to. The lowest bit of `toggles` tells whether it changes the parity.
#[inline(always)]
fn target_of(from: State, head: u32, toggles: u64, weight: Weight) -> State {
    state(head as usize, (from >> 1 ^ toggles as usize) & 1) + usize::from(weight < 0)
}

/// A bit for each of at most 64 arcs that would lower a cost. Few do, and which is hard to predict, so they are
/// first collected. As a function of its own, this loop has all its values in registers.
#[inline(never)]
fn improving_arcs(
    costs: &[Weight],
    (from, cost): (State, Weight),
    (heads, toggles, weights): (&[u32], &[u64], &[Weight]),
    bit: usize,
) -> u64 {
    heads.iter().zip(toggles).zip(weights).rfold(0, |improving, ((&head, &toggles), &weight)| {
        2 * improving + u64::from(cost + weight < costs[target_of(from, head, toggles >> bit, weight)])
    })
}

/// How the cheapest walk came to a state.
#[derive(Clone, Copy)]
struct Arrival {
    /// The last edge, which the walk does not turn back along.
    edge: u32,
    /// The place in `Walk::crossings` of its last matched edge.
    crossing: u32,
    is_queued: bool,
}

const START: Arrival = Arrival { edge: NONE, crossing: NONE, is_queued: false };

pub(super) struct Walk {
    /// For each state, the boundary's included.
    costs: Vec<Weight>,
    arrivals: Vec<Arrival>,
    /// A matched edge that some walk crossed, and the place of the one that it crossed before.
    crossings: Vec<(u32, u32)>,
    agenda: Agenda,
    /// No walk may cost this much at any point.
    limit: Weight,
    /// Whether the states that were never queued are unreached.
    only_queued_are_reached: bool,
}

impl Walk {
    pub(super) fn new(nodes: usize) -> Self {
        let states = state(nodes + 1, 0);
        Self {
            costs: vec![UNREACHED; states],
            arrivals: vec![START; states],
            crossings: Vec::new(),
            agenda: Agenda::new(states),
            limit: UNREACHED,
            only_queued_are_reached: true,
        }
    }

    /// The cost of every state, for [`Self::resume`].
    pub(super) fn costs(&self) -> &[Weight] {
        &self.costs
    }

    /// Forgets all walks, and allows only those that stay under `limit`.
    pub(super) fn reset(&mut self, limit: Weight) {
        if !self.only_queued_are_reached {
            self.costs.fill(UNREACHED);
        }
        for &state in self.agenda.added() {
            (self.costs[state as usize], self.arrivals[state as usize]) = (UNREACHED, START);
        }
        self.agenda.clear();
        self.crossings.clear();
        (self.limit, self.only_queued_are_reached) = (limit, true);
    }

    /// Starts from the costs of walks on heavier weights. Only what follows a lighter edge can change.
    pub(super) fn resume(&mut self, costs: &[Weight]) {
        // The reset need not fill the costs, which are overwritten.
        self.only_queued_are_reached = true;
        self.reset(UNREACHED);
        self.costs.copy_from_slice(costs);
        self.only_queued_are_reached = false;
    }

    /// Starts a walk at a node, with even parity.
    pub(super) fn start_at(&mut self, node: usize) {
        self.improve(state(node, 0), 0, START, None);
    }

    /// Offers an edge that is new or lighter to the walks whose first edge, from the boundary, has this
    /// parity.
    #[inline]
    pub(super) fn offer(&mut self, weighted: &WeightedGraph<'_>, edge: u32, parity: usize) {
        let ([first, second], arcs) = (weighted.graph.ends()[edge as usize], weighted.graph.arcs_of(edge));
        let (toggle, weight) = (weighted.parity(arcs[0]), weighted.weights[arcs[0]]);
        let target = |head: u32, parity: usize| state(head as usize, parity) + usize::from(weight < 0);
        if second as usize == weighted.graph.nodes() && toggle == parity {
            self.step(weighted, START, edge, target(first, parity), weight);
        }
        for (tail, head) in [(first, second), (second, first)] {
            let from = state(tail as usize, parity);
            if (tail as usize) < weighted.graph.nodes() && self.costs[from] < UNREACHED {
                self.step(
                    weighted,
                    self.arrivals[from],
                    edge,
                    target(head, parity ^ toggle),
                    self.costs[from] + weight,
                );
            }
        }
    }

    /// Extends the walks until none can be made cheaper.
    pub(super) fn finish(&mut self, weighted: &WeightedGraph<'_>) {
        let (graph, boundary) = (weighted.graph, state(weighted.graph.nodes(), 0));
        // No cycle has a negative cost, so this bound only guards against a matching that is not minimal.
        for _ in 0..16 * self.costs.len() {
            let Some(from) = self.agenda.take(weighted.order) else { break };
            self.arrivals[from].is_queued = false;
            if from >= boundary {
                continue;
            }
            let (cost, arrival, arcs) = (self.costs[from], self.arrivals[from], graph.arcs_from(from / 4));
            let (heads, weights) = (&graph.heads()[arcs.clone()], &weighted.weights[arcs.clone()]);
            let (toggles, bit) = (&weighted.toggles[arcs.clone()], weighted.bit);
            let target = |place: usize| target_of(from, heads[place], toggles[place] >> bit, weights[place]);
            for first in (0..heads.len()).step_by(64) {
                let batch = first..heads.len().min(first + 64);
                let batch = (&heads[batch.clone()], &toggles[batch.clone()], &weights[batch]);
                let mut improving = improving_arcs(&self.costs, (from, cost), batch, bit);
                while improving != 0 {
                    let place = first + improving.trailing_zeros() as usize;
                    improving &= improving - 1;
                    self.step(
                        weighted,
                        arrival,
                        graph.edge_of(arcs.start + place),
                        target(place),
                        cost + weights[place],
                    );
                }
            }
        }
    }

    /// Extends a walk along an edge to `target`, if that is allowed and cheaper.
    #[inline(always)]
    fn step(&mut self, weighted: &WeightedGraph<'_>, from: Arrival, edge: u32, target: State, cost: Weight) {
        // The lower limit only keeps sums of costs from overflowing.
        if edge == from.edge || cost >= self.limit.min(self.costs[target]) || cost <= -UNREACHED / 2 {
            return;
        }
        let mut crossing = from.crossing;
        if target % 2 == 1 {
            while let Some(&(crossed, earlier)) = self.crossings.get(crossing as usize) {
                if crossed == edge {
                    return;
                }
                crossing = earlier;
            }
            crossing = self.crossings.len() as u32;
            self.crossings.push((edge, from.crossing));
        }
        self.improve(target, cost, Arrival { edge, crossing, is_queued: true }, weighted.order);
    }

    #[inline(always)]
    fn improve(&mut self, target: State, cost: Weight, arrival: Arrival, order: Option<&Order>) {
        if !self.arrivals[target].is_queued {
            self.agenda.add(target, order);
        }
        (self.costs[target], self.arrivals[target]) = (cost, Arrival { is_queued: true, ..arrival });
    }

    /// The cost of the cheapest walk that reaches a node, or the boundary, with this parity.
    pub(super) fn cost_to(&self, node: usize, parity: usize) -> Weight {
        self.costs[state(node, parity)].min(self.costs[state(node, parity) + 1])
    }

    /// The least that any walk costs at any point.
    pub(super) fn lowest(&self) -> Weight {
        self.agenda.added().iter().map(|&state| self.costs[state as usize]).fold(0, Weight::min)
    }

    /// The nodes that the walks have reached since the reset. One may come several times.
    pub(super) fn reached(&self) -> impl Iterator<Item = usize> {
        self.agenda.added().iter().map(|&state| state as usize / 4)
    }

    /// The cost of changing the class by a string through a node: two walks of opposite parity that meet there.
    #[inline]
    pub(super) fn cost_through(&self, node: usize) -> Weight {
        let [even, even_matched, odd, odd_matched] =
            [0, 1, 2, 3].map(|place| self.costs[state(node, 0) + place]);
        // A node has one matched edge as a rule, and only one of the walks may have crossed it.
        (even + odd.min(odd_matched)).min(even_matched + odd)
    }
}
