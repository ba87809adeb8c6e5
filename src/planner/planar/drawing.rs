//! Lays a connected graph out in the plane, with a direction to sweep it in.

use super::coordinates::{self, Coordinates, sweep_order};
use super::graph::{Darts, Graph, Rotation};
use super::left_right;

/// How to sweep a connected graph.
pub(super) struct Drawing {
    pub rotation: Rotation,
    pub is_planar: bool,
    pub coordinates: Coordinates,
    /// The sweep starts at this dart's vertex, with the outer face just before it. `None` if there
    /// are no edges.
    pub first_dart: Option<usize>,
}

/// How the edges of a graph lie, whichever way it is swept.
pub(super) enum Layout {
    /// They are straight lines between the coordinates.
    Straight,
    /// They follow an embedding from the planarity test, with the darts of its outer face.
    Embedded(Rotation, Darts),
}

/// A layout, and some coordinates to sweep it by. It is the first of these that has no crossings: the given
/// `positions` with straight edges, or an embedding. If both have, the graph is not planar, and its edges are
/// straight.
pub(super) fn lay_out(
    graph: &Graph,
    positions: Option<&[[f64; 2]]>,
    costs: &[f64],
) -> (Layout, Vec<Coordinates>) {
    let given = match positions.map(|positions| coordinates::from_positions(graph, positions, costs)) {
        Some(given) if Layout::Straight.draw(graph, given[0].clone()).is_planar => {
            return (Layout::Straight, given);
        }
        other => other,
    };
    let Some(rotation) = left_right::embed(graph) else {
        let everywhere: Vec<_> = (0..graph.vertex_count()).collect();
        return (
            Layout::Straight,
            given.unwrap_or_else(|| coordinates::from_distances(graph, &everywhere, costs)),
        );
    };
    // Positions that make the edges of a planar graph cross are no guide to it. The longest face is
    // taken as the outer one.
    let outer = rotation.faces().into_iter().max_by_key(|face| face.len()).unwrap_or_default();
    let rim: Vec<_> = outer.iter().map(|&dart| graph.origin(dart)).collect();
    (Layout::Embedded(rotation, outer), coordinates::from_distances(graph, &rim, costs))
}

impl Layout {
    pub(super) fn draw(&self, graph: &Graph, coordinates: Coordinates) -> Drawing {
        let order = |a: usize, b: usize| sweep_order(coordinates[a], coordinates[b]);
        match self {
            Self::Straight => {
                let around = graph.sorted_by_angle(&coordinates);
                let start = (0..graph.vertex_count()).min_by(|&a, &b| order(a, b));
                let rotation = Rotation::from_lists(graph, &around);
                let first_dart = start.and_then(|start| around[start].first().copied());
                Drawing { is_planar: rotation.is_planar(graph), rotation, coordinates, first_dart }
            }
            Self::Embedded(rotation, outer) => {
                let first_dart =
                    outer.iter().copied().min_by(|&a, &b| order(graph.origin(a), graph.origin(b)));
                Drawing { rotation: rotation.clone(), is_planar: true, coordinates, first_dart }
            }
        }
    }
}
