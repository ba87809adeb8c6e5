//! The gate: a cheap test of whether any other class is near that of a shot's matching.
//!
//! `decomposition` finds the matching graph, `pieces` weighs its edges, `correlated` matches a shot, and `walk` looks for the
//! *rival string*, the cheapest change of the matching that changes its class. That cost estimates the
//! *gap*, ln P of the likeliest class less ln P of the next. Where it is small, the detectors that
//! cheap rival strings pass through are the *tube*, around which the model is then contracted. `near` and
//! `tight` use the same matching to find all the likely explanations.
//!
//! This folder uses `matching` and `model`, and sweeps nothing.

mod correlated;
mod decomposition;
mod gauge;
mod near;
mod pieces;
mod tight;
mod walk;

use self::correlated::{Correlated, Role};
pub(crate) use self::decomposition::Decomposition;
use self::gauge::Gauge;
use self::tight::Tight;
use self::walk::{UNREACHED, Walk, WeightedGraph};
use crate::matching::{STEPS_PER_NAT, Weight};
use crate::{Faults, Tuning};

/// A search for closed strings first looks as far as the gap that settles a shot, but within these limits,
/// in nats. Its cost grows as the cube of that, and where it finds none, that is its estimate of the gap.
const FIRST_LOOP_REACH: [f64; 2] = [Tuning::DEFAULT.min_gap, 10.0];
/// An edge is suspect if it is this much rarer by itself than as a piece of any fault, in nats, and yet was
/// matched with none of its partners. Under depolarizing noise on two qubits, the difference is under 3.
const SUSPECT: f64 = 4.0;
/// The most by which suspect edges are taken to flatter a matching, in nats.
const MOST_FLATTERY: f64 = 30.0;

#[derive(Clone)]
pub(crate) struct Gate {
    pub model: Decomposition,
    /// Each arc's class, regauged to 0 on a spanning forest: see [`Gauge`].
    toggles: Vec<u64>,
    roles: Vec<Role>,
    /// For each node, the bits of the class that a string in its component of the graph can change.
    varying: Vec<u64>,
    searches: Vec<Search>,
    /// The cost of a rival string that settles a shot.
    min_gap: Weight,
    /// Those of the model that it was planned for.
    typical_odds: f64,
    /// See [`Tuning::caution`].
    pub caution: f64,
    /// The weight, in nats, of the lightest string that changes the class in a shot with no event.
    pub lightest_string: f64,
}

/// Where the rival strings of one bit of the class may lie.
#[derive(Clone)]
struct Search {
    /// The edges to the boundary at which its strings may end.
    outer: Vec<u32>,
    /// The costs of the walks from those in a shot with no event. Empty if each shot has its own weights, and
    /// must start afresh.
    open_costs: Vec<Weight>,
    /// Empty if no closed string changes the bit. Otherwise, one node on the bit's cut, and then each
    /// such node that lies on a short loop even in a shot with no event.
    loop_starts: Vec<u32>,
    /// The weight of its lightest open string, or of a typical closed one if that is less.
    lightest: Weight,
}

/// The gate's working memory, and what it found for the last shot.
pub(crate) struct Findings {
    matching: Correlated,
    walk: Walk,
    tight: Tight,
    starts: Vec<u32>,
    is_listed: Vec<bool>,
    /// The class of the matching.
    pub class: u64,
    /// For each bit of the class, the estimate in nats of how much less likely it is to differ.
    pub gaps: Vec<f64>,
    /// How much likelier the matching seems than it is, in nats, because of its suspect edges.
    pub flattery: f64,
    /// Each detector of the tube, and the cost in nats of a rival string through it. Empty if the shot is settled.
    pub tube: Vec<(u32, f32)>,
}

impl Findings {
    pub(crate) fn new(gate: &Gate) -> Self {
        let nodes = gate.model.graph.nodes();
        Self {
            matching: Correlated::new(&gate.model),
            walk: Walk::new(nodes),
            tight: Tight::new(&gate.model.graph),
            starts: Vec::new(),
            is_listed: vec![false; nodes],
            class: 0,
            flattery: 0.0,
            gaps: Vec::new(),
            tube: Vec::new(),
        }
    }

    /// The edges of the matching.
    pub(crate) fn edges(&self) -> &[u32] {
        &self.matching.edges
    }
}

fn steps(nats: f64) -> Weight {
    (nats * STEPS_PER_NAT).clamp(f64::from(-UNREACHED), f64::from(UNREACHED)) as Weight
}

impl Gate {
    /// For a model of at most 64 bits of class.
    pub(crate) fn new(faults: &Faults, model: Decomposition, tuning: &Tuning) -> Self {
        let typical_odds = faults.typical_odds();
        let caution = tuning.caution(typical_odds);
        let (graph, gauge) = (&model.graph, Gauge::new(&model.graph, &model.classes));
        let varying: Vec<u64> =
            gauge.components.iter().map(|&component| gauge.varying[component as usize]).collect();
        let mut is_evidence = vec![false; gauge.varying.len()];
        for (edge, &[node, _]) in (0..).zip(graph.ends()) {
            let decides = |pair: &(u32, Weight)| varying[graph.ends()[pair.0 as usize][0] as usize] != 0;
            is_evidence[gauge.components[node as usize] as usize] |= model.implied(edge).iter().any(decides);
        }
        let role = |(&component, &bits): (&u32, &u64)| Role {
            is_deciding: bits != 0,
            goes_first: bits == 0 || is_evidence[component as usize],
        };
        let roles = gauge.components.iter().zip(&varying).map(role).collect();
        let toggles = graph.by_arc(|edge| gauge.toggles[edge]);
        let mut gate = Self {
            model,
            toggles,
            roles,
            varying,
            searches: Vec::new(),
            min_gap: steps(tuning.settling_gap(faults.typical_odds())),
            typical_odds,
            caution,
            lightest_string: 0.0,
        };
        let mut walk = Walk::new(gate.model.graph.nodes());
        gate.plan_searches(&mut walk, faults.class_bits);
        gate
    }

    /// Takes this copy of `original` to the `faults` with other odds, of which these are typical.
    pub(crate) fn reweigh(
        &mut self,
        original: &Self,
        findings: &mut Findings,
        faults: &Faults,
        typical_odds: f64,
        tuning: &Tuning,
    ) {
        self.model.reweigh(&faults.odds);
        findings.matching.weights.copy_from_slice(&self.model.weights);
        self.caution = tuning.caution(typical_odds);
        self.min_gap = steps(tuning.settling_gap(typical_odds));
        if self.has_closed_strings() {
            // Which loops are short depends on the weights.
            return self.plan_searches(&mut findings.walk, faults.class_bits);
        }
        self.searches.iter_mut().for_each(|search| search.open_costs.clear());
        // A string has as many faults as before, and each weighs as a typical one does.
        let weight = |odds: f64| 1.0 - odds.max(f64::MIN_POSITIVE).ln();
        self.lightest_string =
            original.lightest_string * weight(typical_odds) / weight(original.typical_odds);
    }

    /// Whether a string with no end can change the class, as on a torus.
    pub(crate) fn has_closed_strings(&self) -> bool {
        self.searches.iter().any(|search| !search.loop_starts.is_empty())
    }

    fn plan_searches(&mut self, walk: &mut Walk, class_bits: usize) {
        self.searches = (0..class_bits).map(|bit| self.plan_search(walk, bit)).collect();
        let lightest = self.searches.iter().map(|search| search.lightest).min().unwrap_or(0);
        self.lightest_string = f64::from(lightest) / STEPS_PER_NAT;
    }

    /// The faults that the matched edges are. `None` if one is a piece that never happens alone.
    pub(crate) fn explicit_error(&self, findings: &Findings) -> Option<Vec<usize>> {
        let fault = |&edge: &u32| self.model.faults.get(edge as usize).map(|&fault| fault as usize);
        findings.edges().iter().map(fault).collect()
    }

    fn weighted<'a>(&'a self, weights: &'a [Weight], bit: usize) -> WeightedGraph<'a> {
        WeightedGraph { graph: &self.model.graph, weights, toggles: &self.toggles, bit }
    }

    /// Whether a string through an edge can change this bit.
    #[inline]
    fn bears_on(&self, edge: u32, bit: usize) -> bool {
        self.varying[self.model.graph.ends()[edge as usize][0] as usize] >> bit & 1 == 1
    }

    fn first_loop_reach(&self) -> Weight {
        self.min_gap.clamp(steps(FIRST_LOOP_REACH[0]), steps(FIRST_LOOP_REACH[1]))
    }

    fn plan_search(&self, walk: &mut Walk, bit: usize) -> Search {
        let (graph, weighted) = (&self.model.graph, self.weighted(&self.model.weights, bit));
        let edges = (0..graph.ends().len() as u32).filter(|&edge| self.bears_on(edge, bit));
        let (outer, inner): (Vec<u32>, Vec<u32>) =
            edges.partition(|&edge| graph.ends()[edge as usize][1] as usize == graph.nodes());
        walk.reset(UNREACHED);
        outer.iter().for_each(|&edge| (0..2).for_each(|parity| walk.offer(&weighted, edge, parity)));
        walk.finish(&weighted);
        let open_costs = if outer.is_empty() { Vec::new() } else { walk.costs().to_vec() };
        let open = walk.cost_to(graph.nodes(), 1);

        let cut = inner.iter().filter(|&&edge| self.toggles[graph.arcs_of(edge)[0]] >> bit & 1 == 1);
        let mut cut: Vec<u32> = cut.map(|&edge| graph.ends()[edge as usize][0]).collect();
        cut.sort_unstable();
        cut.dedup();
        let closed =
            cut.get(cut.len() / 2).map_or(UNREACHED, |&node| closed_cost(walk, &weighted, node, UNREACHED));
        let reach = self.first_loop_reach();
        let short = cut.iter().filter(|&&node| closed_cost(walk, &weighted, node, reach) < reach);
        Search {
            outer,
            open_costs,
            loop_starts: cut.first().into_iter().chain(short).copied().collect(),
            lightest: open.min(closed),
        }
    }

    /// Matches a shot and looks for its rival strings. Tells whether it found a matching that explains it.
    pub(crate) fn examine(&self, findings: &mut Findings, fired: &[u32], tuning: &Tuning) -> bool {
        if !findings.matching.solve(&self.model, &self.roles, fired) {
            return false;
        }
        self.find_rivals(findings, tuning);
        true
    }

    fn find_rivals(&self, findings: &mut Findings, tuning: &Tuning) {
        findings.class =
            findings.edges().iter().fold(0, |class, &edge| class ^ self.model.classes[edge as usize]);
        findings.gaps.clear();
        findings.tube.clear();
        self.negate_matched(&mut findings.matching);
        for (bit, search) in self.searches.iter().enumerate() {
            let mut gap = UNREACHED;
            if !search.outer.is_empty() {
                gap = self.open_strings(findings, bit, tuning);
            }
            if !search.loop_starts.is_empty() {
                gap = gap.min(self.closed_strings(findings, bit, tuning));
            }
            findings.gaps.push(f64::from(gap.max(0)) / STEPS_PER_NAT);
        }
        self.doubt_suspects(findings);
        self.negate_matched(&mut findings.matching);
        findings.tube.iter().for_each(|&(node, _)| findings.is_listed[node as usize] = false);
    }

    /// Matching weighs an edge by all the faults that it is a piece of, whether or not their other pieces
    /// are there. Where that misleads it, no gap can be trusted, so the edge's ends join the tube. Matched
    /// edges must have their weights negated.
    fn doubt_suspects(&self, findings: &mut Findings) {
        let (model, Findings { matching, tube, is_listed, flattery, .. }) = (&self.model, findings);
        let is_matched = |edge: u32| matching.weights[model.graph.arcs_of(edge)[0]] < 0;
        *flattery = 0.0;
        for &edge in &matching.edges {
            let excess = -model.ln_odds(edge) - self.weight_of(edge);
            if excess > SUSPECT && !model.implied(edge).iter().any(|partner| is_matched(partner.0)) {
                *flattery = (*flattery + excess).min(MOST_FLATTERY);
                for node in model.graph.ends()[edge as usize] {
                    let is_new = self.min_gap > 0 && is_listed.get(node as usize) == Some(&false);
                    if is_new {
                        is_listed[node as usize] = true;
                        tube.push((node, 0.0));
                    }
                }
            }
        }
    }

    /// The weight, in nats, of an edge as a piece of any fault.
    pub(crate) fn weight_of(&self, edge: u32) -> f64 {
        f64::from(self.model.weights[self.model.graph.arcs_of(edge)[0]]) / STEPS_PER_NAT
    }

    fn negate_matched(&self, matching: &mut Correlated) {
        for &edge in &matching.edges {
            let arcs = self.model.graph.arcs_of(edge);
            let weight = -matching.weights[arcs[0]];
            arcs.into_iter().for_each(|arc| matching.weights[arc] = weight);
        }
    }

    /// Strings that cost less than this belong to the tube, if the cheapest costs `gap`.
    fn tube_limit(&self, gap: Weight, tuning: &Tuning) -> Weight {
        (gap + steps(tuning.tube_width * self.caution))
            .max(steps(tuning.tube_floor).min(self.min_gap))
            .min(UNREACHED / 2)
    }

    /// Looks for strings from boundary to boundary, and gives the cost of the cheapest.
    fn open_strings(&self, findings: &mut Findings, bit: usize, tuning: &Tuning) -> Weight {
        let Findings { matching, walk, tube, is_listed, .. } = findings;
        let (weighted, boundary) = (self.weighted(&matching.weights, bit), self.model.graph.nodes());
        let Search { outer, open_costs, .. } = &self.searches[bit];
        let walk_from = |walk: &mut Walk, parity: usize| {
            if open_costs.is_empty() {
                outer.iter().for_each(|&edge| walk.offer(&weighted, edge, parity));
                return walk.finish(&weighted);
            }
            let changed =
                matching.edges.iter().chain(&matching.lightened).filter(|&&edge| self.bears_on(edge, bit));
            changed.for_each(|&edge| walk.offer(&weighted, edge, parity));
            walk.finish(&weighted);
        };
        if open_costs.is_empty() {
            walk.reset(UNREACHED)
        } else {
            walk.resume(open_costs)
        }
        walk_from(walk, 0);
        // Unless a loop can change the parity, the walks of each parity keep to themselves, and those from
        // one side of the boundary give the gap.
        let has_loops = !self.searches[bit].loop_starts.is_empty();
        if has_loops {
            walk_from(walk, 1);
        }
        let gap = walk.cost_to(boundary, 1);
        if gap < self.min_gap {
            if !has_loops {
                walk_from(walk, 1);
            }
            list_tube(walk, 0..boundary, self.tube_limit(gap, tuning), tube, is_listed);
        }
        gap
    }

    /// Looks for closed strings, and gives the cost of the cheapest, or a bound that it is not under.
    ///
    /// A closed walk has a start from which its cost never exceeds its total, and if it has a matched edge,
    /// one such start is at the end of one. So each search stays near its start.
    fn closed_strings(&self, findings: &mut Findings, bit: usize, tuning: &Tuning) -> Weight {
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
