//! Counts the proper five-colourings of a random triangulation. The engine is told no positions,
//! and finds its own way across the graph.

use std::collections::BTreeSet;

use ndarray::Array2;
use planartn::{Error, Method, Network, Options, Tensor};
use rand::prelude::*;

/// The edges of the Delaunay triangulation of random points.
pub fn triangulation(vertices: usize, seed: u64) -> BTreeSet<[usize; 2]> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let points: Vec<_> =
        (0..vertices).map(|_| delaunator::Point { x: rng.random(), y: rng.random() }).collect();
    let corners = delaunator::triangulate(&points).triangles;
    let sides =
        corners.chunks(3).flat_map(|triangle| (0..3).map(|side| [triangle[side], triangle[(side + 1) % 3]]));
    sides.map(|[a, b]| [a.min(b), a.max(b)]).collect()
}

/// An index for each vertex's colour, and a tensor for each edge that forbids equal ones.
pub fn colourings(edges: &BTreeSet<[usize; 2]>, colours: usize) -> Result<Network, Error> {
    let mut network = Network::new();
    for &ends in edges {
        network.add(Tensor::new(1.0 - Array2::<f64>::eye(colours), ends))?;
    }
    Ok(network)
}

/// What the example prints.
pub fn report() -> Result<String, Error> {
    let network = colourings(&triangulation(40, 1), 5)?;
    let plan = network.plan()?;
    let options = Options::new().method(Method::Variational).tolerance(1e-3);
    let count = plan.contract(&network, &options)?.value();
    Ok(format!("about {count:.1} colourings, with {} swaps\n", plan.swaps()))
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}
