//! Cuts a network into layers, along the route that `planar` finds for its graph.
//!
//! The graph has a vertex for each tensor, and one for each index that does not simply join two,
//! where a copy tensor stands. A vertex with many links becomes a *train* of cells, each with at
//! most one input and one output. One cell holds the entries; the others pass their legs to it
//! along the bond, which is at most about the square root of the tensor's size.

use super::Network;
use crate::plan::{Builder, Cell, Entries, Layer, Pattern, Place};
use crate::planar::{self, Graph, Visit};
use crate::tensors::{entries, sealed::Tensors};
use crate::{Element, Plan};

pub(super) fn plan<T: Element>(network: &Network<T>) -> Plan {
    let (graph, indices, positions) = graph(network);
    let costs: Vec<f64> = indices.iter().map(|&index| (network.indices[index].size as f64).ln()).collect();
    let visits = planar::route(&graph, positions.as_deref(), &costs).visits;

    let mut builder = Builder::default();
    let declared: Vec<_> = network.nodes.iter().map(|node| builder.declare(entries(&node.array))).collect();
    let mut trains = Trains { network, graph: &graph, indices: &indices, declared, builder };
    let mut places = vec![Place { layer: 0, height: 0.0 }; network.nodes.len()];
    let (mut layers, mut front, mut swaps) = (Vec::new(), Vec::new(), 0);
    for run in visits.chunk_by(|_, next| !next.begins_layer) {
        let mut layer = Layer { start: run[0].start, ..Layer::default() };
        let mut done = layer.start;
        for (step, visit) in run.iter().enumerate() {
            let passed = front.get(done..visit.start).unwrap_or_default();
            let mut cells: Vec<Cell> = passed.iter().map(|&edge| trains.crossing(edge, 1)).collect();
            cells.extend(trains.cells(visit, run.get(step + 1).is_some_and(|next| next.is_chained)));
            cells.into_iter().for_each(|cell| trains.builder.push(&mut layer, cell, [&[]; 2]));

            let crossed: Vec<usize> =
                visit.span.iter().copied().filter(|&edge| !trains.touches(visit, edge)).collect();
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
    Plan { swaps, places, ..trains.builder.finish(layers, vec![Vec::new()], network.structure()) }
}

/// The graph, the index of each of its edges, and its drawing if there is one.
fn graph<T>(network: &Network<T>) -> (Graph, Vec<usize>, Option<Vec<[f64; 2]>>) {
    let mut positions: Vec<_> = network.nodes.iter().map(|node| node.position).collect();
    let (mut ends, mut indices) = (Vec::new(), Vec::new());
    for (number, index) in network.indices.iter().enumerate().filter(|pair| pair.1.size > 1) {
        let holders: Vec<usize> = index.holders.chunk_by(|a, b| a == b).map(|run| run[0]).collect();
        if let [first, second] = holders[..] {
            ends.push([first, second]);
        } else {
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

/// A place in a train.
#[derive(Clone, Copy)]
enum Car {
    /// The bond crosses this edge.
    Crossing(usize),
    /// The edges of an input and an output.
    Legs([Option<usize>; 2]),
}

struct Trains<'a, T> {
    network: &'a Network<T>,
    graph: &'a Graph,
    indices: &'a [usize],
    declared: Vec<Entries<'a>>,
    builder: Builder,
}

impl<T> Trains<'_, T> {
    fn size(&self, edge: Option<usize>) -> usize {
        edge.map_or(1, |edge| self.network.indices[self.indices[edge]].size)
    }

    fn touches(&self, visit: &Visit, edge: usize) -> bool {
        self.graph.ends()[edge].contains(&visit.vertex)
    }

    fn crossing(&mut self, edge: usize, bond: usize) -> Cell {
        self.builder.crossing(self.size(Some(edge)), bond)
    }

    /// The cells of one vertex. Its last output becomes a bond if it `chains_on` to the next.
    fn cells(&mut self, visit: &Visit, chains_on: bool) -> Vec<Cell> {
        let (up, span) = visit.span.split_at(usize::from(visit.is_chained));
        let (outputs, down) = visit.outputs.split_at(visit.outputs.len() - usize::from(chains_on));
        let cars = self.cars(visit, span, outputs);
        let ends = [up.first().copied(), down.first().copied()];
        if visit.vertex < self.network.nodes.len() {
            self.tensor_cells(visit.vertex, &cars, ends)
        } else {
            self.copy_cells(&cars, ends)
        }
    }

    /// At least one car has legs, though perhaps of size 1.
    fn cars(&self, visit: &Visit, span: &[usize], outputs: &[usize]) -> Vec<Car> {
        let (mut cars, mut crossed) = (Vec::new(), 0);
        let mut outputs = outputs.iter().copied();
        for &edge in span {
            let outputs_are_due = crossed == visit.crossed_above;
            if self.touches(visit, edge) {
                cars.push(Car::Legs([Some(edge), if outputs_are_due { outputs.next() } else { None }]));
            } else {
                if outputs_are_due {
                    cars.extend(outputs.by_ref().map(|output| Car::Legs([None, Some(output)])));
                }
                cars.push(Car::Crossing(edge));
                crossed += 1;
            }
        }
        cars.extend(outputs.map(|output| Car::Legs([None, Some(output)])));
        if cars.is_empty() { vec![Car::Legs([None; 2])] } else { cars }
    }

    fn tensor_cells(&mut self, tensor: usize, cars: &[Car], ends: [Option<usize>; 2]) -> Vec<Cell> {
        let (node, indices) = (&self.network.nodes[tensor], self.indices);
        let shape = node.array.shape();
        // An index that a tensor repeats moves along all its axes at once.
        let offsets = |edge: Option<usize>| -> Vec<usize> {
            let axes =
                (0..shape.len()).filter(|&axis| edge.is_some_and(|edge| node.indices[axis] == indices[edge]));
            let stride: usize = axes.map(|axis| shape[axis + 1..].iter().product::<usize>()).sum();
            (0..self.size(edge)).map(|value| value * stride).collect()
        };
        let legs: Vec<Option<[Vec<usize>; 2]>> = (cars.iter())
            .map(|car| if let Car::Legs(edges) = car { Some(edges.map(offsets)) } else { None })
            .collect();
        let mut bonds = ends.map(offsets);

        let volume = |legs: &[Option<[Vec<usize>; 2]>]| {
            legs.iter().flatten().flatten().map(Vec::len).product::<usize>()
        };
        let larger_bond = |&car: &usize| {
            (bonds[0].len() * volume(&legs[..car])).max(bonds[1].len() * volume(&legs[car + 1..]))
        };
        let middle =
            (0..cars.len()).filter(|&car| legs[car].is_some()).min_by_key(larger_bond).unwrap_or_default();

        // From each end toward the middle, the bond takes in the legs that it meets.
        let mut cells = vec![None; cars.len()];
        for car in (0..middle).chain((middle + 1..cars.len()).rev()) {
            let bond = &mut bonds[usize::from(car > middle)];
            cells[car] = Some(match (cars[car], &legs[car]) {
                (Car::Crossing(edge), _) => self.crossing(edge, bond.len()),
                (_, legs) => self
                    .builder
                    .cell((fuse(bond, legs.as_ref().unwrap_or(&Default::default()), car > middle), 0)),
            });
        }
        let ([input, output], [up, down]) = (legs[middle].clone().unwrap_or_default(), bonds);
        cells[middle] =
            Some(self.builder.cell(Pattern::of_tensor(self.declared[tensor], [input, output, up, down])));
        cells.into_iter().flatten().collect()
    }

    /// Every cell of a copy tensor is a copy tensor, with the index itself as the bond.
    fn copy_cells(&mut self, cars: &[Car], ends: [Option<usize>; 2]) -> Vec<Cell> {
        let own = cars.iter().flat_map(|car| if let Car::Legs(edges) = car { *edges } else { [None; 2] });
        let size = self.size(own.chain(ends).flatten().next());
        let bond = |gap: usize| {
            if gap == 0 {
                ends[0]
            } else if gap == cars.len() {
                ends[1]
            } else {
                return size;
            }
            .map_or(1, |_| size)
        };
        let cell = |(place, car): (usize, &Car)| match *car {
            Car::Crossing(edge) => self.crossing(edge, size),
            Car::Legs([input, output]) => {
                let legs = [self.size(input), self.size(output), bond(place), bond(place + 1)];
                self.builder
                    .cell((Pattern::ones(legs, (0..size).map(|value| legs.map(|leg| value % leg))), 0))
            }
        };
        cars.iter().enumerate().map(cell).collect()
    }
}

/// A cell that packs its input and output into the bond toward the middle of its train. `bond` has
/// the tensor's offset for each value of the outer bond, and gets those of the inner one.
fn fuse(bond: &mut Vec<usize>, [input, output]: &[Vec<usize>; 2], is_below: bool) -> Pattern {
    let values = ndarray::indices((bond.len(), input.len(), output.len()));
    let order = |[input, output, outer, inner]: [usize; 4]| {
        if is_below { [input, output, inner, outer] } else { [input, output, outer, inner] }
    };
    let sizes = order([input.len(), output.len(), bond.len(), bond.len() * input.len() * output.len()]);
    *bond = values.into_iter().map(|(outer, i, o)| bond[outer] + input[i] + output[o]).collect();
    Pattern::ones(
        sizes,
        values.into_iter().enumerate().map(|(inner, (outer, i, o))| order([i, o, outer, inner])),
    )
}
