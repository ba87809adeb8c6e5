//! Tells whether a code's shot is *clear-cut*: no other coset comes near that of plain matching.
//!
//! A code's other decoders are nearly optimal, so this test must be stricter than the gate of an error model.
//! Correlated matching can be sure of a wrong class, because a wrong path in one basis lightens a wrong path in
//! the other. So X and Z errors are matched apart, and the rival string is favoured. It gains the whole weight of each
//! matched edge, and pays the lightened weight of each edge that comes with one. A path that ties with a matched one may
//! lighten further edges, so the margin has room for one more fault.

use super::correlated::Correlated;
use super::walk::even_cost;
use super::{Gate, steps};
use crate::Tuning;
use crate::matching::{STEPS_PER_NAT, Weight};
use crate::support::Pool;

/// No shot is clear-cut if a lone matched edge is this much rarer than its weight says, in nats. Under depolarizing
/// noise the difference is ln 2.
const MOST_FLATTERY: f64 = 1.5;

pub(crate) struct ClearCut {
    /// For each bit of the class that a string can change.
    rivals: Vec<Rival>,
    /// A box is quicker to lend, which shows when a shot takes a microsecond.
    scratch: Pool<Box<Scratch>>,
}

struct Rival {
    bit: usize,
    /// The weight of the lightest string, in a shot with no event.
    lightest: i64,
    /// The cost that a shot's strings must have, but for that further fault.
    margin: i64,
    /// For each edge, how much nearer it leads to the far boundary. It is `None` for those of other bits.
    advances: Vec<Option<u32>>,
}

struct Scratch {
    matching: Correlated,
    costs: Vec<[i64; 2]>,
}

impl ClearCut {
    /// `None` if matching is too poor a guide to the model, or a logical string need not end at a boundary.
    pub(crate) fn new(gate: &Gate, tuning: &Tuning) -> Option<Self> {
        if gate.model.joint_share > tuning.code_joint_share || gate.has_closed_strings() {
            return None;
        }
        let varying = (0..gate.searches.len()).filter(|&bit| !gate.searches[bit].outer.is_empty());
        Some(Self {
            rivals: varying.map(|bit| Rival::new(gate, bit, tuning)).collect(),
            scratch: Pool::default(),
        })
    }

    /// The class of a shot's plain matching, if the shot is clear-cut.
    pub(crate) fn class(&self, gate: &Gate, fired: &[u32]) -> Option<u64> {
        let model = &gate.model;
        let new = || {
            Box::new(Scratch {
                matching: Correlated::new(model),
                costs: vec![[0; 2]; model.graph.nodes() + 1],
            })
        };
        self.scratch.with(new, |scratch| {
            let Scratch { matching, costs } = &mut **scratch;
            // An edge past the faults is a piece that never happens alone.
            let is_possible = |&edge: &u32| (edge as usize) < model.faults.len();
            (matching.solve_apart(model, fired) && matching.edges.iter().all(is_possible)).then_some(())?;
            matching.favour_rivals(model);
            matching
                .edges
                .iter()
                .all(|&edge| gate.flattery_over(MOST_FLATTERY, edge, matching).is_none())
                .then_some(())?;
            let weights = matching.edges.iter().map(|&edge| model.weights[model.graph.arcs_of(edge)[0]]);
            let one_fault = if matching.edges.len() > 1 { weights.fold(0, Weight::max) } else { 0 };
            let is_far = |rival: &Rival| {
                let margin = rival.margin + i64::from(one_fault);
                let onward = gate.searches[rival.bit].onward.as_ref();
                rival.least_cost(gate, matching) >= margin
                    || onward.is_some_and(|onward| onward.cheapest(&matching.weights, costs) >= margin)
            };
            self.rivals.iter().all(is_far).then(|| gate.class_of(&matching.edges))
        })
    }
}

impl Rival {
    fn new(gate: &Gate, bit: usize, tuning: &Tuning) -> Self {
        let (graph, search) = (&gate.model.graph, &gate.searches[bit]);
        // How far a node of an edge is from the near boundary.
        let distance = |edge: u32, node: u32| match node as usize {
            node if node < graph.nodes() => even_cost(&search.open_costs, node),
            _ if gate.toggles_bit(edge, bit) => search.lightest,
            _ => 0,
        };
        let advance = |(&[first, second], edge): (&[u32; 2], u32)| {
            gate.bears_on(edge, bit).then(|| distance(edge, first).abs_diff(distance(edge, second)))
        };
        let lightest = i64::from(search.lightest);
        Self {
            bit,
            lightest,
            margin: steps(tuning.code_gap + tuning.code_gap_share * lightest as f64 / STEPS_PER_NAT).into(),
            advances: graph.ends().iter().zip(0..).map(advance).collect(),
        }
    }

    /// A bound under the cost of every string, which is enough where few checks fired.
    ///
    /// A string must advance by the whole weight of the lightest one, and an edge costs at least its own advance,
    /// unless the shot has changed its weight.
    fn least_cost(&self, gate: &Gate, matching: &Correlated) -> i64 {
        let saving = |&edge: &u32| {
            let weight = matching.weights[gate.model.graph.arcs_of(edge)[0]];
            self.advances[edge as usize].map_or(0, |advance| (i64::from(advance) - i64::from(weight)).max(0))
        };
        self.lightest - matching.lightened.iter().map(saving).sum::<i64>()
    }
}
