//! The cheapest rival string that never turns back.
//!
//! A node's *level* is the number of edges between it and one boundary. A string that goes from each level to
//! the next, and sideways within one, is found by one pass over the edges in a fixed order. That takes a tenth of
//! the time of a `walk`. A string that turns back must cross those levels again, so it is seldom much cheaper.

use super::walk::UNREACHED;
use crate::matching::{Graph, Weight};

/// An edge, from the node that is met first.
#[derive(Clone, Copy)]
struct Step {
    from: u32,
    to: u32,
    arc: u32,
}

#[derive(Clone, Default)]
struct Level {
    /// The edges that lead to it.
    entering: Vec<Step>,
    /// Those within it, in the order of their lower nodes.
    sideways: Vec<Step>,
}

/// The edges of a graph, in the order of the pass.
#[derive(Clone)]
pub(super) struct Onward {
    levels: Vec<Level>,
    /// The edges to the far boundary.
    leaving: Vec<Step>,
    /// What the lightest string of a shot with no event saves by turning back, as it may under uneven noise.
    saved_by_turning: i64,
}

impl Onward {
    /// For strings from one of the `near` edges to one of the `far` ones. All of those end at the boundary.
    /// Under the model's `weights`, the cheapest string of any shape costs `lightest`.
    pub(super) fn new(graph: &Graph, [near, far]: [&[u32]; 2], weights: &[Weight], lightest: Weight) -> Self {
        let boundary = graph.nodes() as u32;
        let outer = |&edge: &u32| (graph.ends()[edge as usize][0], graph.arcs_of(edge)[0] as u32);
        let mut entering: Vec<Step> =
            near.iter().map(outer).map(|(to, arc)| Step { from: boundary, to, arc }).collect();
        let (mut depths, mut levels) = (vec![usize::MAX; graph.nodes()], Vec::new());
        while !entering.is_empty() {
            let mut nodes: Vec<u32> = entering.iter().map(|step| step.to).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes.iter().for_each(|&node| depths[node as usize] = levels.len());
            let mut level = Level { entering: std::mem::take(&mut entering), sideways: Vec::new() };
            for from in nodes {
                for arc in graph.arcs_from(from as usize) {
                    let step = Step { from, to: graph.heads()[arc], arc: arc as u32 };
                    match depths.get(step.to as usize) {
                        Some(&usize::MAX) => entering.push(step),
                        Some(&depth) if depth == levels.len() && from < step.to => level.sideways.push(step),
                        _ => {}
                    }
                }
            }
            levels.push(level);
        }
        let leaving = far.iter().map(outer).map(|(from, arc)| Step { from, to: boundary, arc }).collect();
        let onward = Self { levels, leaving, saved_by_turning: 0 };
        let onward_cost = onward.cheapest(weights, &mut vec![[0; 2]; graph.nodes() + 1]);
        Self { saved_by_turning: onward_cost - i64::from(lightest), ..onward }
    }

    /// How many levels there are.
    pub(super) fn depth(&self) -> usize {
        self.levels.len()
    }

    /// An estimate of the cost of the cheapest string, under `weights` by arc. `costs` is scratch, with an entry for
    /// each node and the boundary.
    pub(super) fn cheapest(&self, weights: &[Weight], costs: &mut [[i64; 2]]) -> i64 {
        // A node has one cost for going sideways to higher nodes, and one to lower. So no edge is crossed twice.
        costs.fill([i64::MAX / 2; 2]);
        costs[costs.len() - 1] = [0; 2];
        let after = |costs: &[[i64; 2]], step: &Step| {
            let [rising, falling] = costs[step.from as usize];
            rising.min(falling) + i64::from(weights[step.arc as usize])
        };
        for Level { entering, sideways } in &self.levels {
            for step in entering {
                costs[step.to as usize] = [after(costs, step).min(costs[step.to as usize][0]); 2];
            }
            for (up, down) in sideways.iter().zip(sideways.iter().rev()) {
                for (way, from, to, arc) in [(0, up.from, up.to, up.arc), (1, down.to, down.from, down.arc)] {
                    let cost = costs[from as usize][way] + i64::from(weights[arc as usize]);
                    costs[to as usize][way] = cost.min(costs[to as usize][way]);
                }
            }
        }
        self.leaving.iter().map(|step| after(costs, step)).fold(UNREACHED.into(), i64::min)
            - self.saved_by_turning
    }
}
