//! Cuts a network into layers, along a route across its graph.

use std::collections::HashMap;

use super::graph::NetworkGraph;
use super::mpo::MpoSplitter;
use crate::Entry;
use crate::planner::plan::{Entries, Heading, Hypergraph, Layer, LinkWeight, Place, Plan, PlanBuilder};
use crate::planner::planar::Visit;

/// The parameters of a network, as they have been declared to the builder.
pub(super) struct Declared<'a> {
    pub builder: PlanBuilder,
    /// For each tensor.
    pub entries: Vec<Entries<'a>>,
    /// For each list of link weights.
    pub weights: Vec<Entries<'a>>,
}

/// The plan has a place for each tensor of `network`, and no structure yet.
pub(super) fn cut(
    network: &Hypergraph,
    graph: &NetworkGraph,
    mut visits: Vec<Visit>,
    declared: Declared<'_>,
) -> Plan {
    graph.add_open_legs(&mut visits);
    let list = |(&key, weights): (&[usize; 2], &Entries<'_>)| {
        (key, (0..network.sizes[key[1]]).map(|value| weights.get(value)).collect())
    };
    let weights: HashMap<[usize; 2], Vec<Entry>> =
        network.weighted.iter().zip(&declared.weights).map(list).collect();
    // Those that a vertex has for an edge. An open leg has none, since no other end would divide them out.
    let weights_at = |vertex: usize, edge: Option<usize>, is_own: bool| -> &[Entry] {
        let key = edge.and_then(|edge| {
            let other = graph.across(vertex, edge)?;
            Some([if is_own { vertex } else { other }, graph.indices[edge]])
        });
        key.and_then(|key| weights.get(&key)).map_or(&[], Vec::as_slice)
    };

    let mut splitter = MpoSplitter { network, graph, declared: declared.entries, builder: declared.builder };
    let mut places = vec![Place { layer: 0, height: 0.0 }; network.tensors.len()];
    let (mut layers, mut front, mut swaps) = (Vec::new(), Vec::new(), 0);
    for run in visits.chunk_by(|_, next| !next.begins_layer) {
        let mut layer = Layer { start: run[0].start, ..Layer::default() };
        // How many edges of the front lie above the next cell.
        let mut done = layer.start;
        for (step, visit) in run.iter().enumerate() {
            // The edges between the last vertex and this one pass straight through the layer.
            for &edge in front.get(done..visit.start).unwrap_or_default() {
                let cell = splitter.crossing(edge, 1);
                splitter.builder.push(&mut layer, cell, [&[]; 2]);
            }
            for (cell, edges) in splitter.cells(visit, run.get(step + 1).is_some_and(|next| next.is_chained))
            {
                let lists =
                    [true, false].map(|is_own| edges.map(|edge| weights_at(visit.vertex, edge, is_own)));
                let [down, up] = Heading::BOTH
                    .map(|heading| LinkWeight::of_cell(splitter.builder.sizes(&cell), lists, heading));
                splitter.builder.push(&mut layer, cell, [&down, &up]);
            }

            // In the front, the vertex's outputs take the place of its inputs. Edges that it crossed stay.
            let crossed: Vec<usize> =
                visit.span.iter().copied().filter(|&edge| !graph.leads_to(edge, visit.vertex)).collect();
            let (above, below) = crossed.split_at(visit.crossed_above);
            front
                .splice(visit.start..visit.start + visit.span.len(), [above, &visit.outputs, below].concat());
            done = visit.start + crossed.len() + visit.outputs.len();
            swaps += crossed.len();
            if let Some(place) = places.get_mut(visit.vertex) {
                *place = Place { layer: layers.len(), height: 0.5 * (visit.start + done) as f64 };
            }
        }
        layers.push(layer);
    }

    // Only the open legs are left in the front.
    let shape: Vec<usize> = network.output.iter().map(|&index| network.sizes[index]).collect();
    let site = |&edge: &usize| {
        let axis = network.output.iter().position(|&index| index == graph.indices[edge])?;
        Some((shape[axis], shape[axis + 1..].iter().product()))
    };
    let open_sites = front.iter().filter_map(site).collect();
    Plan { swaps, places, open_sites, shape, ..splitter.builder.finish(layers, vec![Vec::new()], Vec::new()) }
}
