//! Lays a connected graph out in the plane, with a direction to sweep it in.

use super::coordinates::{self, sweep_order};
use super::graph::{Graph, Rotation};
use super::left_right;

/// How to sweep a connected graph.
pub(super) struct Drawing {
    pub rotation: Rotation,
    pub is_planar: bool,
    /// For each vertex, how far along the sweep it lies, and how far across.
    pub coordinates: Vec<[f64; 2]>,
    /// The sweep starts at this dart's vertex, with the outer face just before it. `None` if there
    /// are no edges.
    pub first_dart: Option<usize>,
}

/// The first of these that has no crossings: the given `positions` with straight edges, or an embedding
/// from the planarity test. If both have, the graph is not planar, and is drawn with straight edges.
pub(super) fn draw(graph: &Graph, positions: Option<&[[f64; 2]]>, costs: &[f64]) -> Drawing {
    let with_straight_edges = |coordinates: Vec<[f64; 2]>| {
        let around = graph.sorted_by_angle(&coordinates);
        let start = (0..graph.vertex_count()).min_by(|&a, &b| sweep_order(coordinates[a], coordinates[b]));
        let rotation = Rotation::from_lists(graph, &around);
        let first_dart = start.and_then(|start| around[start].first().copied());
        Drawing { is_planar: rotation.is_planar(graph), rotation, coordinates, first_dart }
    };
    let given =
        positions.map(|positions| with_straight_edges(coordinates::from_positions(graph, positions, costs)));
    let given = match given {
        Some(drawing) if drawing.is_planar => return drawing,
        other => other,
    };
    let Some(rotation) = left_right::embed(graph) else {
        let everywhere: Vec<_> = (0..graph.vertex_count()).collect();
        return given
            .unwrap_or_else(|| with_straight_edges(coordinates::from_distances(graph, &everywhere, costs)));
    };
    // Positions that make the edges of a planar graph cross are no guide to it. The longest face is
    // taken as the outer one.
    let outer = rotation.faces().into_iter().max_by_key(|face| face.len()).unwrap_or_default();
    let rim: Vec<_> = outer.iter().map(|&dart| graph.origin(dart)).collect();
    let coordinates = coordinates::from_distances(graph, &rim, costs);
    let first_dart = outer
        .into_iter()
        .min_by(|&a, &b| sweep_order(coordinates[graph.origin(a)], coordinates[graph.origin(b)]));
    Drawing { rotation, is_planar: true, coordinates, first_dart }
}
