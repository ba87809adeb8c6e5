//! Whole sweeps, on one thread. Every result is unwrapped, so that a refusal is not timed as a success.

mod timer;

use ndarray::{Array2, Array4, ArrayD};
use planartn::{Direction, Grid, Method, Network, Options, Tensor, Truncation};
use planartn_surface_code::{self as surface, Decoder, Distance, Family, Noise, NoiseModel, SurfaceCode};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use timer::measure;

fn random_grid(side: usize, bond: usize, rng: &mut ChaCha8Rng) -> Grid {
    let mut grid = Grid::new(side, side);
    for (row, col) in ndarray::indices((side, side)) {
        let shape =
            [row > 0, col + 1 < side, row + 1 < side, col > 0].map(|linked| if linked { bond } else { 1 });
        grid.insert(row, col, Array4::from_shape_simple_fn(shape, || rng.random_range(-0.5..1.0))).unwrap();
    }
    grid
}

fn unwrap_each<T, E: std::fmt::Debug>(results: Vec<Result<T, E>>) -> Vec<T> {
    results.into_iter().map(Result::unwrap).collect()
}

fn engine() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let plan = random_grid(49, 2, &mut rng).plan(Direction::LeftToRight).unwrap();
    let table = Array2::from_shape_simple_fn((plan.parameter_count(), 16), || rng.random_range(-0.5f32..1.0));
    let methods = [
        (Method::ZipUp, Truncation::Pivoted),
        (Method::Canonical, Truncation::Pivoted),
        (Method::Canonical, Truncation::Svd),
    ];
    for (method, truncation) in methods {
        for chi in [4, 8] {
            let options = Options::new().chi(chi).method(method).truncation(truncation);
            let name = format!("49x49, bond 2, f32 lanes: {method:?}/{truncation:?}/{chi}");
            measure(&name, 16, || unwrap_each(plan.contract_batch(table.view(), &options).unwrap()));
        }
    }

    let grid = random_grid(16, 4, &mut rng);
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    for (method, truncation) in
        [(Method::Variational, Truncation::Pivoted), (Method::Variational, Truncation::Svd), methods[2]]
    {
        let options = Options::new().chi(32).method(method).truncation(truncation);
        let name = format!("16x16, bond 4, one network: {method:?}/{truncation:?}/32");
        measure(&name, 1, || plan.contract(&grid, &options).unwrap());
    }
}

/// A shuffled grid of 100,489 tensors, with no positions.
fn planning() {
    let (side, mut rng, mut network) = (317, ChaCha8Rng::seed_from_u64(1), Network::new());
    let mut sites: Vec<usize> = (0..side * side).collect();
    sites.shuffle(&mut rng);
    for site in sites {
        let (row, col) = (site / side, site % side);
        let links = [
            (row > 0, 2 * site),
            (col > 0, 2 * site + 1),
            (row + 1 < side, 2 * (site + side)),
            (col + 1 < side, 2 * site + 3),
        ];
        let links: Vec<usize> = links.into_iter().filter(|link| link.0).map(|link| link.1).collect();
        let array = ArrayD::from_shape_simple_fn(vec![2; links.len()], || rng.random_range(-0.5..1.0));
        network.add(Tensor::new(array, links)).unwrap();
    }
    let options = Options::new().chi(16).method(Method::Variational).truncation(Truncation::Pivoted);
    let plan = network.plan().unwrap();
    measure("100489 tensors: plan", 1, || network.plan().unwrap());
    measure("100489 tensors: contract at 16", 1, || plan.contract(&network, &options).unwrap());
}

fn decoders() {
    let code = SurfaceCode::new(Family::Planar, Distance::square(25).unwrap());
    let cases = [
        (surface::Method::Auto, NoiseModel::Depolarizing, 1024),
        (surface::Method::Guided, NoiseModel::Depolarizing, 64),
        (surface::Method::Mps, NoiseModel::Depolarizing, 8),
        (surface::Method::Matching, NoiseModel::Depolarizing, 1024),
        (surface::Method::Matchgate, NoiseModel::BitFlip, 256),
    ];
    for (method, model, shots) in cases {
        let noise = Noise::uniform(&code, model.rates(0.1).unwrap());
        let decoder = Decoder::new(&code, &noise, method).unwrap();
        let syndromes: Vec<_> =
            (0..shots).map(|shot| code.syndrome(&noise.sample(1, shot)).unwrap()).collect();
        let name = format!("distance 25, p = 0.1: {method}/{model}");
        measure(&name, syndromes.len(), || unwrap_each(decoder.decode_batch(&syndromes)));
    }
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    engine();
    planning();
    decoders();
}
