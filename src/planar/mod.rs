//! Finds a narrow sweep across a graph: an order of its vertices in which the edges that join the
//! visited ones to the rest stay few, and stay in a line.

mod coordinates;
mod dual;
mod front;
mod graph;
mod left_right;

pub(crate) use dual::dual_route;
pub(crate) use front::Visit;
pub(crate) use graph::Graph;

use self::graph::Rotation;

/// A sweep across a graph, one island after another.
pub(crate) struct Route {
    pub visits: Vec<Visit>,
    /// Whether the graph can be drawn with no crossings. If so, the route has none.
    pub is_planar: bool,
}

/// `positions` has a point for each vertex, and `costs` a cost for each edge that is cut.
pub(crate) fn route(graph: &Graph, positions: Option<&[[f64; 2]]>, costs: &[f64]) -> Route {
    let mut route = Route { visits: Vec::with_capacity(graph.vertex_count()), is_planar: true };
    for island in graph.islands() {
        let positions: Option<Vec<_>> =
            positions.map(|all| island.vertices.iter().map(|&vertex| all[vertex]).collect());
        let costs: Vec<_> = island.edges.iter().map(|&edge| costs[edge]).collect();
        let drawing = draw(&island.graph, positions.as_deref(), &costs);
        route.is_planar &= drawing.is_planar;
        for mut visit in front::sweep(&island.graph, drawing) {
            visit.vertex = island.vertices[visit.vertex];
            visit.span.iter_mut().chain(&mut visit.outputs).for_each(|edge| *edge = island.edges[*edge]);
            route.visits.push(visit);
        }
    }
    route
}

/// How to sweep a connected graph.
struct Drawing {
    rotation: Rotation,
    is_planar: bool,
    /// For each vertex, how far along the sweep it lies, and how far across.
    coordinates: Vec<[f64; 2]>,
    /// The sweep starts at this dart's vertex, with the outer face just before it. `None` if there
    /// are no edges.
    first_dart: Option<usize>,
}

fn draw(graph: &Graph, positions: Option<&[[f64; 2]]>, costs: &[f64]) -> Drawing {
    let earliest = |coordinates: &[[f64; 2]], a: usize, b: usize| {
        let ([a, c], [b, d]) = (coordinates[a], coordinates[b]);
        a.total_cmp(&b).then(c.total_cmp(&d))
    };
    let with_straight_edges = |coordinates: Vec<[f64; 2]>| {
        let around = graph.sorted_by_angle(&coordinates);
        let start = (0..graph.vertex_count()).min_by(|&a, &b| earliest(&coordinates, a, b));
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
    // Positions that make the edges of a planar graph cross are no guide to it.
    let outer = rotation.faces().into_iter().max_by_key(|face| face.len()).unwrap_or_default();
    let rim: Vec<_> = outer.iter().map(|&dart| graph.origin(dart)).collect();
    let coordinates = coordinates::from_distances(graph, &rim, costs);
    let first_dart =
        outer.into_iter().min_by(|&a, &b| earliest(&coordinates, graph.origin(a), graph.origin(b)));
    Drawing { rotation, is_planar: true, coordinates, first_dart }
}
