//! The graph that matching runs on, and its weights.

use crate::odds;
use std::ops::Range;

use crate::Lists;

/// An edge's weight, −ln of its odds, in whole steps. It is even, so that regions which grow from both
/// ends of an edge meet at a whole time, and positive, so that a walk can mark an edge by its sign.
pub(crate) type Weight = i32;
/// Fine enough that rounding changes no choice that matters, and coarse enough that a path of 16,000
/// nats fits in half the range of a [`Weight`].
pub(crate) const STEPS_PER_NAT: f64 = 65536.0;

/// The weight of an edge that is taken with this probability. Past ½, it is as good as free.
#[inline]
pub(crate) fn weight(probability: f64) -> Weight {
    weight_of_nats(-odds(probability).ln())
}

/// The [`weight`] of each. Each step is finished for all before the next, so that the divisions overlap.
pub(crate) fn weights(probabilities: &[f64]) -> Vec<Weight> {
    let mut values: Vec<f64> = probabilities.iter().map(|&probability| odds(probability)).collect();
    values.iter_mut().for_each(|odds| *odds = -odds.ln());
    values.into_iter().map(weight_of_nats).collect()
}

/// The weight of an edge whose odds are e^−`nats`.
#[inline]
pub(crate) fn weight_of_nats(nats: f64) -> Weight {
    // The cast rounds down, and is much faster than `round`.
    2 * ((nats.min(800.0) * STEPS_PER_NAT / 2.0 + 0.5) as Weight).max(1)
}

/// Nodes, which are checks, and edges between two of them or from one to the boundary. An *arc* is an
/// edge as one of its nodes sees it, and weights are kept by arc.
#[derive(Clone)]
pub(crate) struct Graph {
    /// For each node, where its arcs lead.
    heads: Lists,
    /// The edge of each arc.
    edges: Vec<u32>,
    /// For each edge, its two nodes. The second may be the boundary.
    ends: Vec<[u32; 2]>,
    /// For each edge, its two arcs. An edge to the boundary has one, twice.
    arcs: Vec<[u32; 2]>,
}

impl Graph {
    /// The boundary is numbered `nodes`, and may only be the second end of an edge.
    pub(crate) fn new(nodes: usize, ends: Vec<[u32; 2]>) -> Self {
        let is_inner = |&(tail, _): &(u32, u32)| (tail as usize) < nodes;
        let pairs = ends.iter().flat_map(|&[a, b]| [(a, b), (b, a)]).filter(is_inner);
        let mut places = Vec::new();
        let heads = Lists::sorted_and_padded(nodes, pairs, (1, 0), |place| places.push(place as u32));
        let (mut edges, mut places) = (vec![0; places.len()], places.into_iter());
        let arcs_of = |(&[_, second], edge): (&[u32; 2], u32)| {
            let first = places.next().unwrap_or_default();
            let arcs =
                [first, if second as usize == nodes { first } else { places.next().unwrap_or_default() }];
            arcs.iter().for_each(|&arc| edges[arc as usize] = edge);
            arcs
        };
        let arcs = ends.iter().zip(0..).map(arcs_of).collect();
        Self { heads, edges, ends, arcs }
    }

    /// How many nodes there are, which is also the number of the boundary.
    pub(crate) fn nodes(&self) -> usize {
        self.heads.len()
    }

    #[inline(always)]
    pub(crate) fn arcs_from(&self, node: usize) -> Range<usize> {
        self.heads.span(node)
    }

    /// Where each arc leads.
    #[inline(always)]
    pub(crate) fn heads(&self) -> &[u32] {
        self.heads.items()
    }

    #[inline(always)]
    pub(crate) fn edge_of(&self, arc: usize) -> u32 {
        self.edges[arc]
    }

    /// The two nodes of each edge.
    #[inline(always)]
    pub(crate) fn ends(&self) -> &[[u32; 2]] {
        &self.ends
    }

    /// The end of an edge that is not `node`.
    pub(crate) fn other_end(&self, edge: u32, node: u32) -> u32 {
        let [first, second] = self.ends[edge as usize];
        if first == node { second } else { first }
    }

    #[inline(always)]
    pub(crate) fn arcs_of(&self, edge: u32) -> [usize; 2] {
        self.arcs[edge as usize].map(|arc| arc as usize)
    }

    /// A value for each arc, from one for each edge.
    pub(crate) fn by_arc<T>(&self, of_edge: impl Fn(usize) -> T) -> Vec<T> {
        self.edges.iter().map(|&edge| of_edge(edge as usize)).collect()
    }
}
