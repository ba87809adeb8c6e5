//! A sweep across the faces of a planar graph.

use super::graph::{Darts, Graph, Rotation};
use super::{Drawing, Visit, front, left_right};

/// A sweep across the dual of a graph: its vertices are the faces, and its edges keep their numbers.
pub(crate) struct DualRoute {
    pub visits: Vec<Visit>,
    /// The edges with one face on both sides, which the sweep leaves out.
    pub bridges: Vec<usize>,
    pub islands: usize,
}

/// Meets the edges in about the order of their numbers. `None` if the graph is not planar.
pub(crate) fn dual_route(graph: &Graph) -> Option<DualRoute> {
    let mut route = DualRoute { visits: Vec::new(), bridges: Vec::new(), islands: 0 };
    for island in graph.islands().filter(|island| !island.edges.is_empty()) {
        let faces = left_right::embed(&island.graph)?.faces();
        let mut sides = vec![[0; 2]; island.edges.len()];
        for (number, face) in faces.iter().enumerate() {
            face.iter().for_each(|dart| sides[dart / 2][dart % 2] = number);
        }
        let (mut numbers, mut edges, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (&edge, &sides) in island.edges.iter().zip(&sides) {
            numbers.push((sides[0] != sides[1]).then_some(edges.len()));
            if sides[0] == sides[1] {
                route.bridges.push(edge);
            } else {
                edges.push(edge);
                ends.push(sides);
            }
        }
        let renumber = |dart: &usize| Some(2 * numbers[dart / 2]? + dart % 2);
        let around: Vec<Darts> =
            faces.iter().map(|face| face.iter().filter_map(renumber).collect()).collect();
        let dual = Graph::new(faces.len(), ends);
        for mut visit in front::sweep(&dual, draw(&dual, &around, &edges)) {
            visit.span.iter_mut().chain(&mut visit.outputs).for_each(|edge| *edge = edges[*edge]);
            route.visits.push(visit);
        }
        route.islands += 1;
    }
    Some(route)
}

/// A vertex lies at the median of its edges' `depths`. The front's two ends run along the outer face,
/// which is therefore the one that reaches furthest.
fn draw(dual: &Graph, around: &[Darts], depths: &[usize]) -> Drawing {
    let median = |darts: &Darts| {
        let mut depths: Vec<usize> = darts.iter().map(|dart| depths[dart / 2]).collect();
        depths.sort_unstable();
        depths.get(depths.len() / 2).copied().unwrap_or(0)
    };
    let medians: Vec<usize> = around.iter().map(median).collect();
    let depth = |dart: &usize| medians[dual.origin(*dart)];
    let reach = |face: &Darts| Some(face.iter().map(depth).max()? - face.iter().map(depth).min()?);
    let rotation = Rotation::from_lists(dual, around);
    let outer = rotation.faces().into_iter().max_by_key(reach).unwrap_or_default();
    let coordinates = medians.iter().map(|&median| [median as f64, 0.0]).collect();
    Drawing { rotation, is_planar: true, coordinates, first_dart: outer.into_iter().min_by_key(depth) }
}
