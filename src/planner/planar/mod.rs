//! Finds a narrow sweep across a graph: an order of its vertices in which the edges that join the
//! visited ones to the rest stay few, and stay in a line. Those edges are the *front*.
//!
//! `drawing` lays the graph out, with the planarity test of `left_right` and a direction from
//! `coordinates`. Then `front` moves across that drawing. `dual` does the same for a graph's faces.

mod coordinates;
mod drawing;
mod dual;
mod front;
mod graph;
mod left_right;

pub(crate) use dual::dual_route;
pub(crate) use front::Visit;
pub(crate) use graph::Graph;

/// A sweep across a graph, one component after another.
pub(crate) struct GraphRoute {
    pub visits: Vec<Visit>,
    /// Whether the graph can be drawn with no crossings. If so, the route has none.
    pub is_planar: bool,
}

/// `positions` has a point for each vertex, and `costs` a cost for each edge that is cut.
pub(crate) fn route(graph: &Graph, positions: Option<&[[f64; 2]]>, costs: &[f64]) -> GraphRoute {
    let mut route = GraphRoute { visits: Vec::with_capacity(graph.vertex_count()), is_planar: true };
    for component in graph.components() {
        let positions: Option<Vec<_>> =
            positions.map(|all| component.vertices.iter().map(|&vertex| all[vertex]).collect());
        let costs: Vec<_> = component.edges.iter().map(|&edge| costs[edge]).collect();
        let drawing = drawing::draw(&component.graph, positions.as_deref(), &costs);
        route.is_planar &= drawing.is_planar;
        for mut visit in front::sweep(&component.graph, drawing) {
            visit.vertex = component.vertices[visit.vertex];
            visit.span.iter_mut().chain(&mut visit.outputs).for_each(|edge| *edge = component.edges[*edge]);
            route.visits.push(visit);
        }
    }
    route
}
