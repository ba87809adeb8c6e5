//! Cuts a network into layers, along the route that `planar` finds for its graph.
//!
//! The graph has a vertex for each tensor. An index that does not simply join two tensors gets a vertex
//! too, where a copy tensor stands.

use super::mpo::MpoSplitter;
use super::plan::{Cell, Layer, Place, Plan, PlanBuilder};
use super::planar::{self, Graph};
use crate::describe::tensors::{entries, sealed::Tensors};
use crate::{Element, Error, Network};

impl<T: Element> Network<T> {
    /// Finds a narrow sweep and cuts the network into its layers, in time nearly linear in the
    /// number of links.
    ///
    /// Fails if an index occurs only once.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let plan = network.plan()?;
    /// for chi in [4, 8, 16] {
    ///     println!("{}", plan.contract(&network, &Options::new().chi(chi))?.value());
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    pub fn plan(&self) -> Result<Plan, Error> {
        self.check_closed()?;
        Ok(plan(self))
    }
}

fn plan<T: Element>(network: &Network<T>) -> Plan {
    let (graph, indices, positions) = graph(network);
    // An exact bond grows as the product of the sizes that are cut, so their logarithms add.
    let costs: Vec<f64> = indices.iter().map(|&index| (network.indices[index].size as f64).ln()).collect();
    let visits = planar::route(&graph, positions.as_deref(), &costs).visits;

    let mut builder = PlanBuilder::default();
    let declared: Vec<_> =
        network.tensors.iter().map(|tensor| builder.declare(entries(&tensor.array))).collect();
    let mut splitter = MpoSplitter { network, graph: &graph, indices: &indices, declared, builder };
    let mut places = vec![Place { layer: 0, height: 0.0 }; network.tensors.len()];
    let (mut layers, mut front, mut swaps) = (Vec::new(), Vec::new(), 0);
    for run in visits.chunk_by(|_, next| !next.begins_layer) {
        let mut layer = Layer { start: run[0].start, ..Layer::default() };
        // How many edges of the front lie above the next cell.
        let mut done = layer.start;
        for (step, visit) in run.iter().enumerate() {
            // The edges between the last vertex and this one pass straight through the layer.
            let passed = front.get(done..visit.start).unwrap_or_default();
            let mut cells: Vec<Cell> = passed.iter().map(|&edge| splitter.crossing(edge, 1)).collect();
            cells.extend(splitter.cells(visit, run.get(step + 1).is_some_and(|next| next.is_chained)));
            cells.into_iter().for_each(|cell| splitter.builder.push(&mut layer, cell, [&[]; 2]));

            // In the front, the vertex's outputs take the place of its inputs. Edges that it crossed stay.
            let crossed: Vec<usize> =
                visit.span.iter().copied().filter(|&edge| !splitter.touches(visit, edge)).collect();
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
    Plan { swaps, places, ..splitter.builder.finish(layers, vec![Vec::new()], network.structure()) }
}

/// The graph, the index of each of its edges, and its drawing if there is one.
fn graph<T>(network: &Network<T>) -> (Graph, Vec<usize>, Option<Vec<[f64; 2]>>) {
    let mut positions: Vec<_> = network.tensors.iter().map(|tensor| tensor.position).collect();
    let (mut ends, mut indices) = (Vec::new(), Vec::new());
    for (number, index) in network.indices.iter().enumerate().filter(|pair| pair.1.size > 1) {
        let holders = index.distinct_holders();
        if let [first, second] = holders[..] {
            ends.push([first, second]);
        } else {
            // A new vertex for the copy tensor, drawn at the mean position of its neighbours.
            ends.extend(holders.iter().map(|&holder| [holder, positions.len()]));
            let mean = |axis: usize| {
                holders
                    .iter()
                    .map(|&holder| Some(positions[holder]?[axis] / holders.len() as f64))
                    .sum::<Option<f64>>()
            };
            positions.push(mean(0).zip(mean(1)).map(Into::into));
        }
        indices.resize(ends.len(), number);
    }
    let is_drawn = ends.as_flattened().iter().all(|&vertex| positions[vertex].is_some());
    let graph = Graph::new(positions.len(), ends);
    (graph, indices, is_drawn.then(|| positions.into_iter().map(Option::unwrap_or_default).collect()))
}
