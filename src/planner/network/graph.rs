//! The graph that a sweep crosses, and its route.
//!
//! It has a vertex for each tensor. An index that does not simply join two tensors gets a vertex too, where a
//! copy tensor stands.

use super::simplify::mean;
use crate::planner::plan::{Hypergraph, Labels};
use crate::planner::planar::{self, Graph, GraphRoute, Terrain, Visit};

pub(super) struct NetworkGraph {
    pub graph: Graph,
    /// The index of each edge of the graph, and then of each open leg, which counts as an edge with one end.
    pub indices: Vec<usize>,
    /// The vertex of each open leg.
    open_ends: Vec<usize>,
    /// One for each vertex, if the route is to follow them.
    pub positions: Option<Vec<[f64; 2]>>,
    costs: Vec<f64>,
}

impl NetworkGraph {
    pub(super) fn new(network: &Hypergraph) -> Self {
        let (mut positions, is_open) =
            (network.positions.clone(), network.marks(network.output.iter().copied()));
        let (mut ends, mut indices, mut open_legs) = (Vec::new(), Vec::new(), Vec::new());
        for (index, holders) in network.holders().iter().enumerate() {
            match holders[..] {
                [] => {}
                [only] if is_open[index] => open_legs.push((index, only)),
                [first, second] if !is_open[index] => ends.push([first, second]),
                _ => {
                    ends.extend(holders.iter().map(|&holder| [holder, positions.len()]));
                    open_legs.extend(is_open[index].then_some((index, positions.len())));
                    positions.push(mean(holders.iter().map(|&holder| positions[holder])));
                }
            }
            indices.resize(ends.len(), index);
        }
        indices.extend(open_legs.iter().map(|leg| leg.0));
        let is_drawn = ends.as_flattened().iter().all(|&vertex| positions[vertex].is_some());
        Self {
            graph: Graph::new(positions.len(), ends),
            open_ends: open_legs.iter().map(|leg| leg.1).collect(),
            positions: is_drawn.then(|| positions.into_iter().map(Option::unwrap_or_default).collect()),
            costs: indices.iter().map(|&index| (network.sizes[index] as f64).ln()).collect(),
            indices,
        }
    }

    /// The vertex at the other end of an edge from `vertex`. `None` for an open leg.
    pub(super) fn across(&self, vertex: usize, edge: usize) -> Option<usize> {
        self.graph.ends().get(edge).map(|[first, second]| first + second - vertex)
    }

    /// Whether an edge of the front leads to the vertex. An open leg leads to none.
    pub(super) fn leads_to(&self, edge: usize, vertex: usize) -> bool {
        self.graph.ends().get(edge).is_some_and(|ends| ends.contains(&vertex))
    }

    /// The cheapest route that is found, with its direction then turned by so many right angles.
    pub(super) fn route(&self, quarter_turns: usize) -> GraphRoute {
        let (edge_costs, leg_costs) = self.costs.split_at(self.graph.ends().len());
        let mut open_costs = vec![0.0; self.graph.vertex_count()];
        self.open_ends.iter().zip(leg_costs).for_each(|(&vertex, cost)| open_costs[vertex] += cost);
        let terrain = Terrain {
            positions: self.positions.as_deref(),
            edge_costs,
            open_costs: &open_costs,
            quarter_turns,
        };
        planar::route(&self.graph, &terrain)
    }

    /// Adds the open legs to a route. Each is an output of its vertex, and then stays in the front to the
    /// end. Later visits cross it.
    pub(super) fn add_open_legs(&self, visits: &mut [Visit]) {
        if self.open_ends.is_empty() {
            return;
        }
        let (closed, mut front) = (self.graph.ends().len(), Vec::new());
        let mut legs = vec![Labels::new(); self.graph.vertex_count()];
        (closed..).zip(&self.open_ends).for_each(|(leg, &vertex)| legs[vertex].push(leg));
        for step in 0..visits.len() {
            let chains_on = visits.get(step + 1).is_some_and(|next| next.is_chained);
            let visit = &mut visits[step];
            let place = |edge: Option<&usize>| front.iter().position(|other| Some(other) == edge);
            let start = place(visit.span.first()).unwrap_or(front.len());
            let end = place(visit.span.last()).map_or(start, |last| last + 1);
            (visit.start, visit.span) = (start, front[start..end].to_vec());

            // The outputs go just before the first edge of the graph that was to stay below them.
            let crossed: Vec<usize> =
                visit.span.iter().copied().filter(|&edge| !self.leads_to(edge, visit.vertex)).collect();
            let mut closed_places = (0..crossed.len()).filter(|&place| crossed[place] < closed);
            visit.crossed_above = closed_places.nth(visit.crossed_above).unwrap_or(crossed.len());
            // A leg at the lower end of the front goes below the other outputs, out of the way.
            let is_lowest = !chains_on && front[end..].iter().all(|&edge| edge >= closed);
            let at = if is_lowest { visit.outputs.len() } else { 0 };
            visit.outputs.splice(at..at, legs[visit.vertex].iter().copied());

            let (above, below) = crossed.split_at(visit.crossed_above);
            front.splice(start..end, [above, &visit.outputs, below].concat());
        }
    }
}
