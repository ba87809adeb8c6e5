//! The searches for rival strings, open and closed, and for the tube around them.

use super::agenda::Order;
use super::onward::Onward;
use super::walk::{UNREACHED, Walk, WeightedGraph};
use super::{Findings, Gate, steps};
use crate::Tuning;
use crate::matching::{STEPS_PER_NAT, Weight};

/// A search for closed strings first looks as far as the gap that settles a shot, but within these limits,
/// in nats. Its cost grows as the cube of that, and where it finds none, that is its estimate of the gap.
const FIRST_LOOP_REACH: [f64; 2] = [Tuning::DEFAULT.min_gap, 10.0];

/// Where the rival strings of one bit of the class may lie.
#[derive(Clone)]
pub(super) struct Search {
    /// The edges to the boundary at which its strings may end.
    pub outer: Vec<u32>,
    /// The costs of the walks from those in a shot with no event. Empty if each shot has its own weights, and
    /// must start afresh.
    pub open_costs: Vec<Weight>,
    /// The order of those costs.
    order: Order,
    /// `None` unless all its strings run between two boundaries.
    pub onward: Option<Onward>,
    /// Empty if no closed string changes the bit. Otherwise, one node on the bit's cut, and then each
    /// such node that lies on a short loop even in a shot with no event.
    pub loop_starts: Vec<u32>,
    /// The weight of its lightest open string, or of a typical closed one if that is less.
    pub lightest: Weight,
}

impl Gate {
    fn weighted<'a>(&'a self, weights: &'a [Weight], bit: usize) -> WeightedGraph<'a> {
        WeightedGraph { graph: &self.model.graph, weights, toggles: &self.toggles, bit, order: None }
    }

    /// Whether a string through an edge can change this bit.
    #[inline]
    pub(super) fn bears_on(&self, edge: u32, bit: usize) -> bool {
        self.varying[self.model.graph.ends()[edge as usize][0] as usize] >> bit & 1 == 1
    }

    /// Whether an edge changes this bit, in the gauge where few do.
    pub(super) fn toggles_bit(&self, edge: u32, bit: usize) -> bool {
        self.toggles[self.model.graph.arcs_of(edge)[0]] >> bit & 1 == 1
    }

    fn first_loop_reach(&self) -> Weight {
        self.min_gap.clamp(steps(FIRST_LOOP_REACH[0]), steps(FIRST_LOOP_REACH[1]))
    }

    pub(super) fn plan_search(&self, walk: &mut Walk, bit: usize) -> Search {
        let (graph, weighted) = (&self.model.graph, self.weighted(&self.model.weights, bit));
        let edges = (0..graph.ends().len() as u32).filter(|&edge| self.bears_on(edge, bit));
        let (outer, inner): (Vec<u32>, Vec<u32>) =
            edges.partition(|&edge| graph.ends()[edge as usize][1] as usize == graph.nodes());
        walk.reset(UNREACHED);
        outer.iter().for_each(|&edge| (0..2).for_each(|parity| walk.offer(&weighted, edge, parity)));
        walk.finish(&weighted);
        let open_costs = if outer.is_empty() { Vec::new() } else { walk.costs().to_vec() };
        let open = walk.cost_to(graph.nodes(), 1);

        let cut = inner.iter().filter(|&&edge| self.toggles_bit(edge, bit));
        let mut cut: Vec<u32> = cut.map(|&edge| graph.ends()[edge as usize][0]).collect();
        cut.sort_unstable();
        cut.dedup();
        let closed =
            cut.get(cut.len() / 2).map_or(UNREACHED, |&node| closed_cost(walk, &weighted, node, UNREACHED));
        let reach = self.first_loop_reach();
        let short = cut.iter().filter(|&&node| closed_cost(walk, &weighted, node, reach) < reach);
        let (far, near): (Vec<u32>, Vec<u32>) = outer.iter().partition(|&&edge| self.toggles_bit(edge, bit));
        Search {
            onward: (cut.is_empty() && !outer.is_empty())
                .then(|| Onward::new(graph, [&near, &far], &self.model.weights, open)),
            outer,
            order: Order::by_cost(&open_costs),
            open_costs,
            loop_starts: cut.first().into_iter().chain(short).copied().collect(),
            lightest: open.min(closed),
        }
    }

    /// Strings that cost less than this belong to the tube, if the cheapest costs `gap`.
    fn tube_limit(&self, gap: Weight, tuning: &Tuning) -> Weight {
        (gap + steps(tuning.tube_width * self.caution))
            .max(steps(tuning.tube_floor).min(self.min_gap))
            .min(UNREACHED / 2)
    }

    /// Adds the walks from the boundary whose first edge has this parity.
    fn add_open_walks(&self, findings: &mut Findings, bit: usize, parity: usize) {
        let (Findings { matching, walk, .. }, search) = (findings, &self.searches[bit]);
        let weighted = WeightedGraph { order: Some(&search.order), ..self.weighted(&matching.weights, bit) };
        if search.open_costs.is_empty() {
            search.outer.iter().for_each(|&edge| walk.offer(&weighted, edge, parity));
        } else {
            let changed =
                matching.edges.iter().chain(&matching.lightened).filter(|&&edge| self.bears_on(edge, bit));
            changed.for_each(|&edge| walk.offer(&weighted, edge, parity));
        }
        walk.finish(&weighted);
    }

    /// Looks for strings from boundary to boundary, and gives the cost of the cheapest.
    pub(super) fn open_strings(&self, findings: &mut Findings, bit: usize, tuning: &Tuning) -> Weight {
        let search = &self.searches[bit];
        // A far rival needs no walk. A gate that settles nothing is asked for its gaps alone, so it always walks.
        if let Some(onward) =
            search.onward.as_ref().filter(|_| self.is_as_planned && (1..UNREACHED).contains(&self.min_gap))
        {
            let fault = self.lightest_string / (onward.depth() + 1) as f64;
            let cost = onward.cheapest(&findings.matching.weights, &mut findings.onward_costs);
            if cost >= i64::from(self.min_gap) + i64::from(steps(tuning.onward_margin * fault)) {
                return cost.min(UNREACHED.into()) as Weight;
            }
        }
        match &search.open_costs[..] {
            [] => findings.walk.reset(UNREACHED),
            costs => findings.walk.resume(costs),
        }
        self.add_open_walks(findings, bit, 0);
        // Unless a loop can change the parity, the walks of each parity keep to themselves, and those from
        // one side of the boundary give the gap.
        let (boundary, has_loops) = (self.model.graph.nodes(), !search.loop_starts.is_empty());
        if has_loops {
            self.add_open_walks(findings, bit, 1);
        }
        let gap = findings.walk.cost_to(boundary, 1);
        if gap < self.min_gap {
            if !has_loops {
                self.add_open_walks(findings, bit, 1);
            }
            let Findings { walk, tube, is_listed, .. } = findings;
            list_tube(walk, 0..boundary, self.tube_limit(gap, tuning), tube, is_listed);
        }
        gap
    }

    /// Looks for closed strings, and gives the cost of the cheapest, or a bound that it is not under.
    ///
    /// A closed walk has a start from which its cost never exceeds its total, and if it has a matched edge,
    /// one such start is at the end of one. So each search stays near its start.
    pub(super) fn closed_strings(&self, findings: &mut Findings, bit: usize, tuning: &Tuning) -> Weight {
        let Findings { matching, walk, starts, tube, is_listed, .. } = findings;
        let (weighted, graph) = (self.weighted(&matching.weights, bit), &self.model.graph);
        let ends = |edges: &'_ [u32], count: usize| {
            let bearing = edges.iter().filter(|&&edge| self.bears_on(edge, bit));
            bearing.flat_map(|&edge| &graph.ends()[edge as usize][..count]).copied().collect::<Vec<u32>>()
        };
        starts.clone_from(&self.searches[bit].loop_starts);
        starts.extend(ends(&matching.edges, 2).into_iter().filter(|&node| (node as usize) < graph.nodes()));
        starts.extend(ends(&matching.lightened, 1));
        starts.sort_unstable();
        starts.dedup();
        let mut reach = self.first_loop_reach();
        loop {
            let mut gap = reach;
            for &start in starts.iter() {
                let cost = closed_cost(walk, &weighted, start, reach);
                if cost < reach.min(self.min_gap)
                    && (cost < gap || !is_listed[start as usize])
                    && cost < self.tube_limit(gap, tuning)
                {
                    // Search again with the limit raised by the largest gain, so that both halves of the
                    // string reach each of its nodes.
                    let limit = self.tube_limit(gap.min(cost), tuning);
                    closed_cost(walk, &weighted, start, limit - walk.lowest());
                    list_tube(
                        walk,
                        walk.reached().filter(|&node| node < graph.nodes()),
                        limit,
                        tube,
                        is_listed,
                    );
                }
                gap = gap.min(cost);
            }
            if gap < reach || reach >= self.min_gap {
                return gap;
            }
            reach = (reach + reach / 2).min(self.min_gap);
        }
    }
}

/// The cost of the cheapest closed walk from `start` that changes the class and stays under `limit`.
fn closed_cost(walk: &mut Walk, weighted: &WeightedGraph<'_>, start: u32, limit: Weight) -> Weight {
    walk.reset(limit);
    walk.start_at(start as usize);
    walk.finish(weighted);
    walk.cost_to(start as usize, 1)
}

fn list_tube(
    walk: &Walk,
    nodes: impl Iterator<Item = usize>,
    limit: Weight,
    tube: &mut Vec<(u32, f32)>,
    is_listed: &mut [bool],
) {
    let listed = |node: usize| (node as u32, walk.cost_through(node) as f32 / STEPS_PER_NAT as f32);
    let near = nodes.filter(|&node| walk.cost_through(node) < limit);
    tube.extend(near.filter(|&node| !std::mem::replace(&mut is_listed[node], true)).map(listed));
}
