//! Chooses the direction of a sweep, as a coordinate along it and one across it for each vertex.

use std::cmp::Ordering;

use super::graph::Graph;

/// Each round spreads a coordinate by one edge, at random, so this evens it out over about five edges.
const DIFFUSION_ROUNDS: usize = 24;
/// A real front only nearly follows the coordinates, so a candidate whose cut is this many times the least
/// may still be the cheapest.
const WIDER_AT_MOST: f64 = 1.3;

/// Which of two points a sweep meets first: by the coordinate along it, and then by the one across.
pub(super) fn sweep_order(first: [f64; 2], second: [f64; 2]) -> Ordering {
    first[0].total_cmp(&second[0]).then(first[1].total_cmp(&second[1]))
}

/// For each vertex, how far along the sweep it lies, and how far across.
pub(super) type Coordinates = Vec<[f64; 2]>;

/// The axes and the diagonals of the given picture, with those that cut least first.
pub(super) fn from_positions(graph: &Graph, positions: &[[f64; 2]], costs: &[f64]) -> Vec<Coordinates> {
    // Factors under 1 keep the sums finite, and adding 0 turns −0 into 0, which sorts apart from it.
    let turn = |[cos, sin]: [f64; 2]| {
        positions.iter().map(|[x, y]| [cos * x + sin * y + 0.0, cos * y - sin * x + 0.0]).collect()
    };
    by_width(graph, costs, [[0.5, 0.0], [0.0, 0.5], [0.25, 0.25], [0.25, -0.25]].into_iter().map(turn))
}

/// Coordinates for a connected graph with no picture: differences between the distances to landmarks that are
/// far apart on the `rim`, the outer face. On a square grid these are its rows and columns. Those that cut
/// least come first.
pub(super) fn from_distances(graph: &Graph, rim: &[usize], costs: &[f64]) -> Vec<Coordinates> {
    // A landmark is held as its distances to all vertices. `best` picks the one with the highest score,
    // and `facing` the one furthest from another.
    let best = |score: &dyn Fn(usize) -> f64| {
        distances(graph, rim.iter().copied().max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(0))
    };
    let facing = |map: &[f64]| best(&|vertex| map[vertex]);
    let first = facing(&best(&|_| 0.0));
    let second = facing(&first);
    // The third landmark is remote from both; or it is a corner, which a long strip has near them.
    let remoteness = |vertex: usize| first[vertex].min(second[vertex]);
    let remote = best(&remoteness);
    let corner = best(&|vertex| remoteness(vertex).min(1.0) / graph.darts(vertex).len().max(1) as f64);

    let mut candidates = Vec::new();
    for third in [corner, remote] {
        let maps = [&first, &second, &third, &facing(&third)];
        // Landmarks `a` and `b` set the coordinate along the sweep, and `c` and `d` the one across it.
        for [a, b, c, d] in [[0, 2, 0, 3], [0, 3, 0, 2], [0, 1, 2, 3], [2, 3, 0, 1]] {
            candidates.push(
                (0..graph.vertex_count())
                    .map(|vertex| [maps[a][vertex] - maps[b][vertex], maps[c][vertex] - maps[d][vertex]])
                    .collect(),
            );
        }
    }
    // A graph with no two sides to speak of, such as a star, is swept outward from one landmark.
    candidates.push(first.iter().zip(&second).map(|(&along, &across)| [along, across]).collect());
    let smooth: Vec<_> =
        candidates.iter().map(|coordinates: &Vec<_>| smoothed(graph, coordinates.clone())).collect();
    by_width(graph, costs, candidates.into_iter().chain(smooth))
}

/// Whole-number distances give ragged fronts on an irregular graph, and diffusion evens them out.
fn smoothed(graph: &Graph, mut coordinates: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    for _ in 0..DIFFUSION_ROUNDS {
        let mut sums: Vec<f64> = coordinates.iter().map(|point| point[0]).collect();
        for &[a, b] in graph.ends() {
            sums[a] += coordinates[b][0];
            sums[b] += coordinates[a][0];
        }
        for (vertex, sum) in sums.into_iter().enumerate() {
            coordinates[vertex][0] = sum / (graph.darts(vertex).len() + 1) as f64;
        }
    }
    coordinates
}

/// The number of edges from `start` to each vertex.
pub(super) fn distances(graph: &Graph, start: usize) -> Vec<f64> {
    let mut distances = vec![-1.0; graph.vertex_count()];
    distances[start] = 0.0;
    graph.breadth_first(start, |vertex, from| {
        let is_new = distances[vertex] < 0.0;
        if is_new {
            distances[vertex] = distances[from] + 1.0;
        }
        is_new
    });
    distances
}

/// Sorts the candidates by their widest cut, and drops those that are far wider than the first.
fn by_width(graph: &Graph, costs: &[f64], candidates: impl Iterator<Item = Coordinates>) -> Vec<Coordinates> {
    // An earlier candidate is the more regular, and must not lose to round-off in the sum.
    let mut scored: Vec<_> = candidates
        .map(|coordinates| ((1e3 * widest_cut(graph, &coordinates, costs)).round(), coordinates))
        .collect();
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    let limit = scored.first().map_or(0.0, |best| best.0 * WIDER_AT_MOST);
    scored.into_iter().filter(|candidate| candidate.0 <= limit).map(|candidate| candidate.1).collect()
}

/// The largest cost, at any point of the sweep, of the edges from visited vertices to the rest.
fn widest_cut(graph: &Graph, coordinates: &[[f64; 2]], costs: &[f64]) -> f64 {
    let mut order: Vec<(_, usize)> = coordinates.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| sweep_order(a.0, b.0).then(a.1.cmp(&b.1)));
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
