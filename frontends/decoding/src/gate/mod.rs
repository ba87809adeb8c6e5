//! The gate: a cheap test of whether any other class is near that of a shot's matching.
//!
//! `decomposition` finds the matching graph, `pieces` weighs its edges, and `correlated` matches a shot. `rivals`
//! then looks, by a `walk`, for the *rival string*: the cheapest change of the matching that changes its class.
//! That cost estimates the *gap*, ln P of the likeliest class less ln P of the next. Where it is small, the
//! detectors that cheap rival strings pass through are the *tube*, around which the model is then contracted.
//!
//! Strings that only go `onward` spare most shots that walk. `clear_cut` is the stricter test that a code's shots get.
//! `near`, `tight` and `y_strings` use a matching to find all the likely explanations.
//!
//! This folder uses `matching` and `model`, and sweeps nothing.

mod agenda;
mod clear_cut;
mod correlated;
mod decomposition;
mod gauge;
mod near;
mod onward;
mod pieces;
mod rivals;
mod tight;
mod walk;
mod y_strings;

pub(crate) use self::clear_cut::ClearCut;
use self::correlated::{Correlated, Role};
pub(crate) use self::decomposition::Decomposition;
use self::gauge::Gauge;
use self::rivals::Search;
use self::tight::Tight;
use self::walk::{UNREACHED, Walk};
use crate::matching::{STEPS_PER_NAT, Weight};
use crate::support::on_best_instructions;
use crate::{Faults, Tuning};

/// An edge is suspect if it is this much rarer by itself than as a piece of any fault, in nats, and yet was
/// matched with none of its partners. Under depolarizing noise on two qubits, the difference is under 3.
const SUSPECT: f64 = 4.0;
/// The most by which suspect edges are taken to flatter a matching, in nats.
const MOST_FLATTERY: f64 = 30.0;
/// If a shot's own odds change no weight by more than this, in nats, they make no winding string much cheaper.
const SLIGHT_CHANGE: f64 = 0.5;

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
    /// Whether the weights are near those that the searches were planned for.
    is_as_planned: bool,
}

/// The gate's working memory, and what it found for the last shot.
pub(crate) struct Findings {
    matching: Correlated,
    walk: Walk,
    onward_costs: Vec<[i64; 2]>,
    tight: Tight,
    starts: Vec<u32>,
    is_listed: Vec<bool>,
    /// The class of the matching.
    pub class: u64,
    /// For each bit of the class, the estimate in nats of how much less likely it is to differ.
    pub gaps: Vec<f64>,
    /// How much likelier the matching seems than it is, in nats, because of its suspect edges.
    pub flattery: f64,
    pub suspects: Vec<u32>,
    /// Each detector of the tube, and the cost in nats of a rival string through it. Empty if the shot is settled.
    pub tube: Vec<(u32, f32)>,
}

impl Findings {
    pub(crate) fn new(gate: &Gate) -> Self {
        let nodes = gate.model.graph.nodes();
        Self {
            matching: Correlated::new(&gate.model),
            walk: Walk::new(nodes),
            onward_costs: vec![[0; 2]; nodes + 1],
            tight: Tight::new(&gate.model.graph),
            starts: Vec::new(),
            is_listed: vec![false; nodes],
            class: 0,
            flattery: 0.0,
            suspects: Vec::new(),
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
            is_as_planned: true,
        };
        let mut walk = Walk::new(gate.model.graph.nodes());
        gate.plan_searches(&mut walk, faults.class_bits);
        gate
    }

    /// Takes this copy of `original` to faults with these probabilities, and these typical odds.
    pub(crate) fn reweigh(
        &mut self,
        original: &Self,
        findings: &mut Findings,
        probabilities: &[f64],
        typical_odds: f64,
        tuning: &Tuning,
    ) {
        self.model.reweigh(probabilities);
        findings.matching.weights.copy_from_slice(&self.model.weights);
        self.caution = tuning.caution(typical_odds);
        self.min_gap = steps(tuning.settling_gap(typical_odds));
        if self.has_closed_strings() {
            // Which loops are short depends on the weights.
            return self.plan_searches(&mut findings.walk, original.searches.len());
        }
        self.searches.iter_mut().for_each(|search| search.open_costs.clear());
        let changes = self.model.weights.iter().zip(&original.model.weights).map(|(a, b)| (a - b).abs());
        let largest = on_best_instructions(
            #[inline(always)]
            || changes.fold(0, Weight::max),
        );
        self.is_as_planned = largest <= steps(SLIGHT_CHANGE);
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

    /// Matches a shot and looks for its rival strings. Tells whether it found a matching that explains it.
    pub(crate) fn examine(&self, findings: &mut Findings, fired: &[u32], tuning: &Tuning) -> bool {
        let is_matched = findings.matching.solve(&self.model, &self.roles, fired);
        is_matched.then(|| self.find_rivals(findings, tuning)).is_some()
    }

    fn class_of(&self, edges: &[u32]) -> u64 {
        edges.iter().fold(0, |class, &edge| class ^ self.model.classes[edge as usize])
    }

    /// Looks for the rival strings of the matching that `findings` has.
    pub(crate) fn find_rivals(&self, findings: &mut Findings, tuning: &Tuning) {
        findings.class = self.class_of(findings.edges());
        findings.gaps.clear();
        findings.tube.clear();
        findings.matching.negate_matched(&self.model);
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
        findings.matching.negate_matched(&self.model);
        findings.tube.iter().for_each(|&(node, _)| findings.is_listed[node as usize] = false);
    }

    /// Matching weighs an edge by all the faults that it is a piece of, whether or not their other pieces
    /// are there. Where that misleads it, no gap can be trusted, so the edge's ends join the tube. Matched
    /// edges must have their weights negated.
    fn doubt_suspects(&self, findings: &mut Findings) {
        let (model, Findings { matching, tube, is_listed, flattery, suspects, .. }) = (&self.model, findings);
        *flattery = 0.0;
        suspects.clear();
        for &edge in &matching.edges {
            if let Some(excess) = self.flattery_over(SUSPECT, edge, matching) {
                *flattery = (*flattery + excess).min(MOST_FLATTERY);
                suspects.push(edge);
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

    /// How much rarer a matched edge is by itself than as a piece of any fault, in nats. `None` unless that is over
    /// `limit`, and none of its partners is matched too. Matched edges must have their weights negated.
    fn flattery_over(&self, limit: f64, edge: u32, matching: &Correlated) -> Option<f64> {
        let is_matched =
            |partner: &(u32, Weight)| matching.weights[self.model.graph.arcs_of(partner.0)[0]] < 0;
        let excess = -self.model.ln_odds(edge) - self.weight_of(edge);
        (excess > limit && !self.model.implied(edge).iter().any(is_matched)).then_some(excess)
    }

    /// The weight, in nats, of an edge as a piece of any fault.
    pub(crate) fn weight_of(&self, edge: u32) -> f64 {
        f64::from(self.model.weights[self.model.graph.arcs_of(edge)[0]]) / STEPS_PER_NAT
    }
}
