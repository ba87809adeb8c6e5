//! Finds the strings of Y errors that matching misses.
//!
//! Along a diagonal of the planar code, or a row of the rotated one, Y errors fire no check but at their ends.
//! Matching counts such a string twice, as X errors and as Z errors, and so may take each part to a boundary
//! instead. It is therefore run again, with about half the weight on each edge of the lines that such a string may follow.

use super::{Findings, Gate};
use crate::Tuning;

/// A line keeps this much more of its weight for each node at its ends that did not fire.
const PENALTY_FOR_QUIET_END: f64 = 0.12;
/// A line is followed to so many possible ends. That keeps the work linear in the size of a large code.
const MOST_ENDS: usize = 4;

impl Gate {
    /// 0 or 1, by whether a node is in the graph of the first node. Those of X and of Z errors change different bits
    /// of the class.
    pub(crate) fn basis(&self, node: usize) -> usize {
        usize::from(self.varying[node] != self.varying[0])
    }

    /// The edges of the lines that such strings may follow, each with the share of its weight that it keeps. The
    /// `fired` nodes rise.
    pub(crate) fn lines(&self, fired: &[u32]) -> Vec<(u32, f64)> {
        let (graph, mut lines) = (&self.model.graph, Vec::new());
        for &node in fired {
            for edge in graph.arcs_from(node as usize).map(|arc| graph.edge_of(arc)) {
                for &(partner, _) in self.model.implied(edge).iter() {
                    for other in graph.ends()[partner as usize] {
                        self.follow_line([node, other], [edge, partner], fired, &mut lines);
                    }
                }
            }
        }
        lines
    }

    /// [`Self::examine`], with those `lines` favoured. The basis `following` is then matched given the other.
    pub(crate) fn examine_along(
        &self,
        lines: &[(u32, f64)],
        findings: &mut Findings,
        fired: &[u32],
        following: usize,
        tuning: &Tuning,
    ) -> bool {
        let follows = |node: usize| self.basis(node) == following;
        let is_matched = findings.matching.solve_favouring(&self.model, fired, lines, follows);
        is_matched.then(|| self.find_rivals(findings, tuning)).is_some()
    }

    /// Appends the edges of the line that leaves a pair of `nodes` by the two `edges` of one Y, each with the share of
    /// its weight that it keeps. A string may end wherever the line meets a fired node or the boundary. Both nodes fire
    /// at a free end, and as a rule only one at a bend.
    fn follow_line(
        &self,
        mut nodes: [u32; 2],
        mut edges: [u32; 2],
        fired: &[u32],
        lines: &mut Vec<(u32, f64)>,
    ) {
        let (graph, first) = (&self.model.graph, edges[0]);
        let is_quiet = |node: &&u32| (**node as usize) < graph.nodes() && fired.binary_search(node).is_err();
        let quiet_at_start = nodes.iter().filter(is_quiet).count();
        // Neighbouring lines may serve one part equally well. This makes both parts prefer the same one.
        let preference = f64::from(first % 64) / 64.0;
        let (mut line, mut ends) = (Vec::new(), 0);
        for length in 1..graph.nodes() {
            line.extend(edges);
            nodes = [0, 1].map(|part| graph.other_end(edges[part], nodes[part]));
            let (next, quiet) = (self.next_y(nodes, edges[0]), nodes.iter().filter(is_quiet).count());
            if length > 1 && quiet < 2 && (next.is_some() || quiet_at_start == 0) {
                let share =
                    0.5 + PENALTY_FOR_QUIET_END * ((quiet_at_start + quiet) as f64 + preference / 4.0);
                lines.extend(line.iter().map(|&edge| (edge, share)));
                ends += 1;
            }
            // On a torus, a line comes back to its start.
            match next.filter(|next| next[0] != first && ends < MOST_ENDS) {
                Some(next) => edges = next,
                None => break,
            }
        }
    }

    /// The edges of a Y that has both `nodes`, but not the edge that was `taken` last.
    fn next_y(&self, nodes: [u32; 2], taken: u32) -> Option<[u32; 2]> {
        let graph = &self.model.graph;
        nodes.iter().all(|&node| (node as usize) < graph.nodes()).then_some(())?;
        let edges = graph.arcs_from(nodes[0] as usize).map(|arc| graph.edge_of(arc));
        edges.filter(|&edge| edge != taken).find_map(|edge| {
            let partners = self.model.implied(edge);
            let partner =
                partners.iter().find(|partner| graph.ends()[partner.0 as usize].contains(&nodes[1]))?;
            Some([edge, partner.0])
        })
    }
}
