//! Chooses the direction of a sweep, as a coordinate along it and one across it for each vertex.

use super::graph::Graph;

/// The axes or the diagonals of the given picture, whichever cut least.
pub(super) fn from_positions(graph: &Graph, positions: &[[f64; 2]], costs: &[f64]) -> Vec<[f64; 2]> {
    let turn = |[cos, sin]: [f64; 2]| {
        positions.iter().map(|[x, y]| [cos * x + sin * y + 0.0, cos * y - sin * x + 0.0]).collect()
    };
    narrowest(graph, costs, [[0.5, 0.0], [0.0, 0.5], [0.25, 0.25], [0.25, -0.25]].into_iter().map(turn))
}

/// Coordinates for a connected graph with no picture: differences between the distances to four
/// landmarks that are far apart on the `rim`. On a square grid these are its rows and columns.
pub(super) fn from_distances(graph: &Graph, rim: &[usize], costs: &[f64]) -> Vec<[f64; 2]> {
    let farthest = |maps: &[Vec<f64>]| {
        let remoteness = |vertex: usize| maps.iter().map(|map| map[vertex]).fold(f64::MAX, f64::min);
        distances(
            graph,
            rim.iter().copied().max_by(|&a, &b| remoteness(a).total_cmp(&remoteness(b))).unwrap_or(0),
        )
    };
    let mut maps = vec![farthest(&[farthest(&[])])];
    for _ in 1..4 {
        maps.push(farthest(&maps));
    }
    // The first two landmarks face each other, and so do the last two.
    let choices = [[0, 2, 0, 3], [0, 3, 0, 2], [1, 2, 1, 3], [1, 3, 1, 2], [0, 1, 2, 3], [2, 3, 0, 1]];
    let combine = |[a, b, c, d]: [usize; 4]| {
        (0..graph.vertex_count())
            .map(|vertex| [maps[a][vertex] - maps[b][vertex], maps[c][vertex] - maps[d][vertex]])
            .collect()
    };
    // A graph with no two sides to speak of, such as a star, is swept outward from one landmark.
    let outward = (0..graph.vertex_count())
        .map(|vertex| [maps[0][vertex], maps[2][vertex] - maps[3][vertex]])
        .collect();
    narrowest(graph, costs, choices.into_iter().map(combine).chain([outward]))
}

fn distances(graph: &Graph, start: usize) -> Vec<f64> {
    let mut distances = vec![-1.0; graph.vertex_count()];
    distances[start] = 0.0;
    graph.search(start, |vertex, from| {
        let is_new = distances[vertex] < 0.0;
        if is_new {
            distances[vertex] = distances[from] + 1.0;
        }
        is_new
    });
    distances
}

fn narrowest(graph: &Graph, costs: &[f64], candidates: impl Iterator<Item = Vec<[f64; 2]>>) -> Vec<[f64; 2]> {
    let scored = candidates.map(|coordinates| (widest_cut(graph, &coordinates, costs), coordinates));
    scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).unwrap_or_default()
}

/// The most that the edges cost which join the first vertices of the sweep to the rest.
fn widest_cut(graph: &Graph, coordinates: &[[f64; 2]], costs: &[f64]) -> f64 {
    let mut order: Vec<(_, usize)> = coordinates.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|([a, c], e), ([b, d], f)| a.total_cmp(b).then(c.total_cmp(d)).then(e.cmp(f)));
    let (mut visited, mut cut, mut widest) = (vec![false; order.len()], 0.0, 0f64);
    for (_, vertex) in order {
        for &dart in graph.darts(vertex) {
            cut += if visited[graph.target(dart)] { -costs[dart / 2] } else { costs[dart / 2] };
        }
        visited[vertex] = true;
        widest = widest.max(cut);
    }
    widest
}
