//! Tells whether a code's shot is *clear-cut*: no other coset comes near that of plain matching.
//!
//! A code's other decoders are nearly optimal, so this test must be stricter than the gate of an error model.
//! Correlated matching can be sure of a wrong class, because a wrong path in one basis lightens a wrong path in
//! the other. So X and Z errors are matched apart, and the rival string gets every advantage. It gains the whole
//! weight of each matched edge, and pays the lightened weight of each edge that comes with one.

use super::walk::even_cost;
use super::{Findings, Gate, steps};
use crate::Tuning;
use crate::matching::{STEPS_PER_NAT, Weight};

impl Gate {
    /// The class of a shot's plain matching, if the shot is clear-cut. It needs the model's own weights.
    pub(crate) fn clear_cut_class(&self, findings: &mut Findings, fired: &[u32], tuning: &Tuning) -> Option<u64> {
        let model = &self.model;
        if model.joint_share > tuning.code_joint_share
            || self.has_closed_strings()
            || !findings.matching.solve_apart(model, fired)
            // An edge past the faults is a piece that never happens alone.
            || findings.edges().iter().any(|&edge| edge as usize >= model.faults.len())
        {
            return None;
        }
        findings.matching.favour_rivals(model);
        for (bit, search) in self.searches.iter().enumerate().filter(|pair| !pair.1.outer.is_empty()) {
            let lightest = f64::from(search.lightest) / STEPS_PER_NAT;
            let margin = steps(tuning.code_gap + tuning.code_gap_share * lightest);
            if self.least_gap(findings, bit) < margin.into() {
                self.start_open_walks(findings, bit);
                if !findings.walk.is_finished() || findings.walk.cost_to(model.graph.nodes(), 1) < margin {
                    return None;
                }
            }
        }
        Some(self.class_of(findings.edges()))
    }

    /// A bound under the cost of every rival string, which takes no walk.
    ///
    /// Measure how far each node is from one boundary, in a shot with no event. A string must advance by the whole
    /// weight of the lightest one, and an edge pays at least for its own advance, unless the shot has changed it.
    fn least_gap(&self, findings: &Findings, bit: usize) -> i64 {
        let (graph, search, matching) = (&self.model.graph, &self.searches[bit], &findings.matching);
        let saving = |&edge: &u32| {
            let ([near, far], arc) = (graph.ends()[edge as usize], graph.arcs_of(edge)[0]);
            let beyond: Weight = match far as usize == graph.nodes() {
                true if self.toggles[arc] >> bit & 1 == 1 => search.lightest,
                true => 0,
                false => even_cost(&search.open_costs, far as usize),
            };
            let advance = even_cost(&search.open_costs, near as usize).abs_diff(beyond);
            (i64::from(advance) - i64::from(matching.weights[arc])).max(0)
        };
        let changed = matching.lightened.iter().filter(|&&edge| self.bears_on(edge, bit));
        i64::from(search.lightest) - changed.map(saving).sum::<i64>()
    }
}
