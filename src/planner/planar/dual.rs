//! The dual of a planar graph, and a sweep across it.

use super::drawing::Drawing;
use super::front::{self, Visit};
use super::graph::{Darts, Graph, Rotation};
use super::left_right;

/// The dual of a connected planar graph. It has every edge but the bridges, which have one face on both sides.
pub(super) struct Dual {
    pub graph: Graph,
    /// For each vertex of the dual, the original graph's darts round that face.
    pub faces: Vec<Darts>,
    /// For each edge of the dual, its number in the original graph.
    pub edges: Vec<usize>,
}

impl Dual {
    /// `None` if the graph is not planar.
    pub(super) fn of(graph: &Graph) -> Option<Self> {
        let faces = left_right::embed(graph)?.faces();
        // The two faces that each edge separates.
        let mut sides = vec![[0; 2]; graph.ends().len()];
        for (number, face) in faces.iter().enumerate() {
            face.iter().for_each(|dart| sides[dart / 2][dart % 2] = number);
        }
        let edges: Vec<usize> = (0..sides.len()).filter(|&edge| sides[edge][0] != sides[edge][1]).collect();
        let graph = Graph::new(faces.len(), edges.iter().map(|&edge| sides[edge]).collect());
        Some(Self { graph, faces, edges })
    }
}

/// A sweep across the dual of a graph: its vertices are the faces, and its edges keep their numbers.
pub(crate) struct DualRoute {
    pub visits: Vec<Visit>,
    /// The edges with one face on both sides, which the sweep leaves out.
    pub bridges: Vec<usize>,
    /// How many connected components have any edge.
    pub components: usize,
}

/// Meets the edges in about the order of their numbers. `None` if the graph is not planar.
pub(crate) fn dual_route(graph: &Graph) -> Option<DualRoute> {
    let mut route = DualRoute { visits: Vec::new(), bridges: Vec::new(), components: 0 };
    for component in graph.components().filter(|component| !component.edges.is_empty()) {
        let Dual { graph: dual, faces, edges } = Dual::of(&component.graph)?;
        // `numbers` translates the component's edges to the dual's, and `edges` those to the whole graph's.
        let mut numbers = vec![None; component.edges.len()];
        edges.iter().enumerate().for_each(|(number, &edge)| numbers[edge] = Some(number));
        let edges: Vec<usize> = edges.iter().map(|&edge| component.edges[edge]).collect();
        let bridges = component.edges.iter().zip(&numbers).filter(|(_, number)| number.is_none());
        route.bridges.extend(bridges.map(|(&edge, _)| edge));
        let renumber = |dart: &usize| Some(2 * numbers[dart / 2]? + dart % 2);
        let around: Vec<Darts> =
            faces.iter().map(|face| face.iter().filter_map(renumber).collect()).collect();
        for mut visit in front::sweep(&dual, draw(&dual, &around, &edges)) {
            visit.span.iter_mut().chain(&mut visit.outputs).for_each(|edge| *edge = edges[*edge]);
            route.visits.push(visit);
        }
        route.components += 1;
    }
    Some(route)
}

/// Places each vertex along the sweep at the median of its edges' `depths`. The two ends of the front run
/// along the outer face from start to finish, so the face that spans most depths is taken as the outer one.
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
