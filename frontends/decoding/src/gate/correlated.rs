//! Correlated matching (Fowler, arXiv:1310.0863): match once, lighten the edges that come with those
//! matched, and match again.

use super::decomposition::Decomposition;
use crate::matching::{Blossom, STEPS_PER_NAT, Weight, weight_of_nats};

/// One shot's matching, and the weights under which it is the lightest.
pub(crate) struct Correlated {
    blossom: Blossom,
    /// By arc.
    pub weights: Vec<Weight>,
    /// The edges whose weights are not the model's. One may come several times.
    pub lightened: Vec<u32>,
    /// The edges of the matching.
    pub edges: Vec<u32>,
    sources: Vec<u32>,
    /// False for every node between shots.
    is_odd: Vec<bool>,
}

/// Which of the two passes match a node. Each connected component of the graph has one role.
#[derive(Clone, Copy, Default)]
pub(crate) struct Role {
    /// The class depends on the component, so it is matched with all the evidence there is.
    pub is_deciding: bool,
    /// The component is matched first: it is not deciding, or it is evidence for one that is.
    pub goes_first: bool,
}

impl Correlated {
    pub(crate) fn new(model: &Decomposition) -> Self {
        Self {
            blossom: Blossom::new(&model.graph),
            weights: model.weights.clone(),
            lightened: Vec::new(),
            edges: Vec::new(),
            sources: Vec::new(),
            is_odd: vec![false; model.graph.nodes() + 1],
        }
    }

    /// Matches a shot. Tells whether it found edges, and they were checked to fire just those detectors.
    pub(crate) fn solve(&mut self, model: &Decomposition, roles: &[Role], fired: &[u32]) -> bool {
        self.reset(model);
        self.pass(model, fired, |node| roles[node].goes_first)
            && self.rematch(model, fired, |node| roles[node].is_deciding)
            && self.explains(model, fired)
    }

    /// The same, where the `favoured` edges have only a share of their weight at first. The nodes that follow are
    /// then matched given the others, so that the two bases do not merely exchange their paths.
    pub(crate) fn solve_favouring(
        &mut self,
        model: &Decomposition,
        fired: &[u32],
        favoured: &[(u32, f64)],
        follows: impl Fn(usize) -> bool,
    ) -> bool {
        self.reset(model);
        for &(edge, share) in favoured {
            let arcs = model.graph.arcs_of(edge);
            let weight = weight_of_nats(share * f64::from(model.weights[arcs[0]]) / STEPS_PER_NAT);
            arcs.into_iter().for_each(|arc| self.weights[arc] = weight.min(self.weights[arc]));
            self.lightened.push(edge);
        }
        self.pass(model, fired, |_| true)
            && self.rematch(model, fired, follows)
            && self.rematch(model, fired, |_| true)
            && self.explains(model, fired)
    }

    /// Matches the nodes that are due again, with the edges that come with those matched so far lightened.
    fn rematch(&mut self, model: &Decomposition, fired: &[u32], is_due: impl Fn(usize) -> bool) -> bool {
        self.restore(model);
        let evidence = std::mem::take(&mut self.edges);
        self.lighten(model, &evidence, &is_due);
        self.edges = evidence;
        self.edges.retain(|&edge| !is_due(model.graph.ends()[edge as usize][0] as usize));
        self.pass(model, fired, is_due)
    }

    /// [`Self::solve`] by plain matching, which takes no edge as evidence for another.
    pub(crate) fn solve_apart(&mut self, model: &Decomposition, fired: &[u32]) -> bool {
        self.reset(model);
        self.pass(model, fired, |_| true) && self.explains(model, fired)
    }

    /// Changes the sign of each matched edge's weight.
    pub(crate) fn negate_matched(&mut self, model: &Decomposition) {
        for &edge in &self.edges {
            let arcs = model.graph.arcs_of(edge);
            let weight = -self.weights[arcs[0]];
            arcs.into_iter().for_each(|arc| self.weights[arc] = weight);
        }
    }

    /// Sets the weights for rival strings, after [`Self::solve_apart`]. Each matched edge gets minus its whole weight, and
    /// the edges that come with it are lightened.
    pub(crate) fn favour_rivals(&mut self, model: &Decomposition) {
        self.negate_matched(model);
        let matched = std::mem::take(&mut self.edges);
        self.lightened.extend(&matched);
        self.lighten(model, &matched, |_| true);
        self.edges = matched;
    }

    /// Matches the whole shot once, with the weights that the `evidence` implies, and gives each fired node
    /// with the radius of its region. This replaces the matching and its weights.
    pub(crate) fn regions_given(
        &mut self,
        model: &Decomposition,
        evidence: &[u32],
        fired: &[u32],
    ) -> Vec<(u32, i64)> {
        self.reset(model);
        self.lighten(model, evidence, |_| true);
        let is_matched = self.blossom.solve(&model.graph, &self.weights, fired, &mut self.edges);
        fired.iter().filter(|_| is_matched).map(|&node| (node, self.blossom.radius_at(node))).collect()
    }

    /// Forgets the matching and its weights.
    fn reset(&mut self, model: &Decomposition) {
        self.restore(model);
        self.edges.clear();
    }

    fn restore(&mut self, model: &Decomposition) {
        for arc in self.lightened.drain(..).flat_map(|edge| model.graph.arcs_of(edge)) {
            self.weights[arc] = model.weights[arc];
        }
    }

    /// Adds the matching of the fired detectors that are due.
    fn pass(&mut self, model: &Decomposition, fired: &[u32], is_due: impl Fn(usize) -> bool) -> bool {
        self.sources.clear();
        self.sources.extend(fired.iter().filter(|&&node| is_due(node as usize)));
        self.sources.is_empty()
            || self.blossom.solve(&model.graph, &self.weights, &self.sources, &mut self.edges)
    }

    /// Lightens the edges that come with those of the `evidence`, where their nodes are due.
    fn lighten(&mut self, model: &Decomposition, evidence: &[u32], is_due: impl Fn(usize) -> bool) {
        for &witness in evidence {
            for &(edge, weight) in model.implied(witness).iter() {
                let [first, second] = model.graph.arcs_of(edge);
                if weight < self.weights[first] && is_due(model.graph.ends()[edge as usize][0] as usize) {
                    (self.weights[first], self.weights[second]) = (weight, weight);
                    self.lightened.push(edge);
                }
            }
        }
    }

    fn explains(&mut self, model: &Decomposition, fired: &[u32]) -> bool {
        let nodes = || self.edges.iter().flat_map(|&edge| &model.graph.ends()[edge as usize]).chain(fired);
        nodes().for_each(|&node| self.is_odd[node as usize] ^= true);
        self.is_odd[model.graph.nodes()] = false;
        !nodes().fold(false, |any, &node| any | std::mem::take(&mut self.is_odd[node as usize]))
    }
}
