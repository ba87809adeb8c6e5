//! Finds a narrow sweep across a graph: an order of its vertices in which the edges that join the
//! visited ones to the rest stay few, and stay in a line. Those edges are the *front*.
//!
//! `drawing` lays the graph out, with the planarity test of `left_right` and some directions from
//! `coordinates`. Then `front` moves across that drawing in each, and `cost` chooses. `dual` does the same
//! for a graph's faces, and `seam` finds where to cut a cylinder open.

mod coordinates;
mod cost;
mod drawing;
mod dual;
mod front;
mod graph;
mod left_right;
mod seam;

pub(crate) use cost::{Cost, Terrain};
pub(crate) use dual::dual_route;
pub(crate) use front::Visit;
pub(crate) use graph::Graph;
pub(crate) use seam::{Detour, seam};

use self::coordinates::Coordinates;

/// Directions are tried until they have swept about this many edges, which takes some tens of milliseconds.
const EDGES_TRIED: usize = 40_000;
/// The directions of a planar graph differ little, since none has crossings, so no more than this are tried.
const PLANAR_TRIALS: usize = 4;

/// A sweep across a graph, one component after another.
pub(crate) struct GraphRoute {
    pub visits: Vec<Visit>,
    /// Whether the graph can be drawn with no crossings. If so, the route has none.
    pub is_planar: bool,
    pub cost: Cost,
}

/// The cheapest of several sweeps.
pub(crate) fn route(graph: &Graph, terrain: &Terrain<'_>) -> GraphRoute {
    let mut route =
        GraphRoute { visits: Vec::with_capacity(graph.vertex_count()), is_planar: true, cost: Cost::NOTHING };
    for component in graph.components() {
        let (graph, vertices) = (&component.graph, &component.vertices);
        let positions: Option<Vec<_>> =
            terrain.positions.map(|all| vertices.iter().map(|&vertex| all[vertex]).collect());
        let costs: Vec<_> = component.edges.iter().map(|&edge| terrain.edge_costs[edge]).collect();
        let (layout, mut candidates) = drawing::lay_out(graph, positions.as_deref(), &costs);

        let sweep = |coordinates: &Coordinates| {
            let drawing = layout.draw(graph, coordinates.clone());
            let (is_planar, mut visits) = (drawing.is_planar, front::sweep(graph, drawing));
            for visit in &mut visits {
                visit.vertex = vertices[visit.vertex];
                visit
                    .span
                    .iter_mut()
                    .chain(&mut visit.outputs)
                    .for_each(|edge| *edge = component.edges[*edge]);
            }
            (visits, is_planar)
        };
        let price = |coordinates: Coordinates| {
            let (visits, is_planar) = sweep(&coordinates);
            (GraphRoute { cost: Cost::of(&visits, terrain), visits, is_planar }, coordinates)
        };
        let mut best = price(candidates.remove(0));
        let trials =
            (EDGES_TRIED / costs.len().max(1)).min(if best.0.is_planar { PLANAR_TRIALS } else { usize::MAX });
        candidates.truncate(trials.saturating_sub(1));
        // Open legs stay in the front once they are met, so it matters which end they are at.
        if vertices.iter().any(|&vertex| terrain.open_cost(vertex) > 0.0) {
            candidates.extend(
                candidates.iter().chain([&best.1]).map(|candidate| turned(candidate, 2)).collect::<Vec<_>>(),
            );
        }
        for other in candidates.into_iter().map(price) {
            if other.0.cost.is_clearly_under(best.0.cost) && other.0.is_planar >= best.0.is_planar {
                best = other;
            }
        }
        let (chosen, coordinates) = best;
        route.visits.extend(if terrain.quarter_turns > 0 {
            sweep(&turned(&coordinates, terrain.quarter_turns)).0
        } else {
            chosen.visits
        });
        (route.is_planar, route.cost) = (route.is_planar && chosen.is_planar, route.cost.then(chosen.cost));
    }
    route
}

/// Subtracting from 0 never gives −0, which sorts apart from it.
fn turned(coordinates: &Coordinates, quarter_turns: usize) -> Coordinates {
    let turn = |&point: &[f64; 2]| (0..quarter_turns).fold(point, |[along, across], _| [across, 0.0 - along]);
    coordinates.iter().map(turn).collect()
}
