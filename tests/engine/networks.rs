use ndarray::{Array2, ArrayD, array};
use planartn::{Entry, Error, Network, Options, Tensor};
use proptest::prelude::{prop_assert, prop_assert_eq, proptest};
use rand::prelude::*;

use crate::shapes::Shape;
use crate::support::*;

impl Shape {
    /// Contracts it every way, real or complex, and gives the most swaps that were needed.
    fn assert_exact(mut self, rng: &mut Random) -> usize {
        let is_complex = rng.random_bool(0.5);
        let arrays = self.fill(rng, f64::from(is_complex));
        let (expected, mut swaps) = (self.sum_directly(&arrays), 0);
        for drawn in [true, false] {
            let (real, complex) = (
                self.network(&mut rng.clone(), &arrays, drawn, |entry| entry.re),
                self.network(rng, &arrays, drawn, |entry| entry),
            );
            let plan = real.plan().unwrap();
            // A network of entries is swept as it was given, with nothing simplified.
            let as_given = self
                .network(&mut rng.clone(), &arrays, drawn, |entry| Entry::Constant(entry.re))
                .plan()
                .unwrap();
            swaps = swaps.max(as_given.swaps());
            assert!(as_given.swaps() > 0 || plan.swaps() == 0);
            if !is_complex {
                let result = as_given
                    .contract_batch(Array2::<f64>::zeros((0, 1)).view(), &Options::new())
                    .unwrap()
                    .remove(0);
                assert!(relative_error(result.unwrap().value(), expected) < 1e-8, "drawn: {drawn}, {self:?}");
            }
            for options in every_exact_method() {
                let error = match is_complex {
                    true => relative_error(plan.contract(&complex, &options).unwrap().value(), expected),
                    false => relative_error(plan.contract(&real, &options).unwrap().value(), expected),
                };
                assert!(error < 1e-8, "{error}, drawn: {drawn}, {options:?}, {self:?}");
            }
        }
        swaps
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn delaunay_graphs(seed: u64, count in 3..18usize) {
        let mut rng = Random::seed_from_u64(seed);
        prop_assert_eq!(Shape::delaunay(&mut rng, count).assert_exact(&mut rng), 0);
    }

    #[test]
    fn shuffled_grids(seed: u64, rows in 1..6usize, cols in 1..7usize) {
        let mut rng = Random::seed_from_u64(seed);
        prop_assert_eq!(Shape::lattice(rows, cols, false, || rng.random_range(1..4)).assert_exact(&mut rng), 0);
    }

    /// Wrapping a side of 1 or 2 makes traces and double links.
    #[test]
    fn tori(seed: u64, rows in 1..5usize, cols in 1..5usize) {
        let swaps = Shape::lattice(rows, cols, true, || 2).assert_exact(&mut Random::seed_from_u64(seed));
        prop_assert_eq!(swaps > 0, rows.min(cols) >= 3);
    }

    #[test]
    fn positions_that_make_a_planar_graph_cross_cost_no_swaps(seed: u64, count in 3..10usize) {
        let mut rng = Random::seed_from_u64(seed);
        let mut shape = Shape::delaunay(&mut rng, count);
        shape.points.iter_mut().for_each(|point| *point = [(); 2].map(|()| f64::from(rng.random_range(0..3))));
        prop_assert_eq!(shape.assert_exact(&mut rng), 0);
    }

    /// Link gauges with entries from 1e-200 to 1e200 within each tensor.
    #[test]
    fn entries_of_any_size(seed: u64) {
        let mut rng = Random::seed_from_u64(seed);
        let mut shape = Shape::lattice(4, 4, false, || 2);
        let mut arrays = shape.fill(&mut rng, 1.0);
        let expected = shape.sum_directly(&arrays);
        for index in 0..shape.sizes.len() {
            let factors = [(); 2].map(|()| 10f64.powi(rng.random_range(-50..=50)));
            let ends = (0..16).filter_map(|tensor| Some((tensor, shape.indices[tensor].iter().position(|&other| other == index)?)));
            for ((tensor, axis), power) in ends.zip([1, -1]) {
                arrays[tensor].indexed_iter_mut().for_each(|(place, entry)| *entry *= factors[place[axis]].powi(power));
            }
        }
        let network = shape.network(&mut rng, &arrays, false, |entry| entry);
        for options in every_exact_method() {
            let error = relative_error(network.contract(&options).unwrap().value(), expected);
            prop_assert!(error < 1e-8, "{error}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_hypergraph(seed: u64, count in 1..10usize, links in 0..11usize) {
        let mut rng = Random::seed_from_u64(seed);
        Shape::hypergraph(&mut rng, count, links).assert_exact(&mut rng);
    }
}

#[test]
fn a_shuffled_grid_is_swept_along_its_shorter_side() {
    let mut rng = Random::seed_from_u64(1);
    for (rows, cols, drawn) in
        [(32, 32, false), (32, 32, true), (9, 40, false), (40, 9, true), (40, 9, false)]
    {
        let mut shape = Shape::lattice(rows, cols, false, || 2);
        let arrays = shape.fill(&mut rng, 0.0);
        let plan = shape.network(&mut rng, &arrays, drawn, |entry| entry.re).plan().unwrap();
        assert_eq!(
            (plan.width(), plan.places().iter().map(|place| place.layer + 1).max()),
            (rows.min(cols), Some(rows.max(cols)))
        );
    }
}

#[test]
fn a_large_irregular_graph_has_one_value_however_it_is_swept() {
    let mut rng = Random::seed_from_u64(2);
    let mut shape = Shape::delaunay(&mut rng, 400);
    let arrays = shape.fill(&mut rng, 0.0);
    let [drawn, bare] = [true, false].map(|drawn| {
        let network = shape.network(&mut rng, &arrays, drawn, |entry| entry.re);
        let plan = network.plan().unwrap();
        assert!(plan.swaps() == 0 && plan.width() < 80, "{}", plan.width());
        plan.contract(&network, &Options::new().chi(12)).unwrap().value().ln_abs()
    });
    assert!((drawn - bare).abs() < 0.01, "{drawn} {bare}");
}

#[test]
fn a_long_chain_and_a_much_shared_index_overflow_nothing() {
    let (mut chain, mut star) = (Network::new(), Network::new());
    for link in 0..50_000 {
        chain.add(Tensor::new(array![[2.0, 1.0], [1.0, 2.0]], [link, (link + 1) % 50_000])).unwrap();
    }
    (0..3000).for_each(|_| star.add(Tensor::new(array![3.0, 1.0, 3.0], ["i"])).unwrap());
    for (network, expected) in [(chain, 50_000.0 * 3f64.ln()), (star, 3000.0 * 3f64.ln() + 2f64.ln())] {
        assert!((network.contract(&Options::new()).unwrap().value().ln_abs() - expected).abs() < 1e-8);
    }
}

#[test]
fn a_huge_entry_that_meets_only_zeros_hides_nothing() {
    let mut network = Network::new();
    network.add(Tensor::new(array![1e200, 1e-200], ["i"])).unwrap();
    network.add(Tensor::new(array![0.0, 3.0], ["i"])).unwrap();
    assert!(relative_error(network.contract(&Options::new()).unwrap().value(), 3e-200.into()) < 1e-12);
    network.add(Tensor::new(array![1.0, 0.0], ["i"])).unwrap();
    assert!(network.contract(&Options::new().tolerance(1e-6)).unwrap().value().is_zero());
}

#[test]
fn a_network_of_entries_is_a_batch() {
    let mut network = Network::new();
    for indices in [["i", "j"], ["j", "k"], ["k", "i"]] {
        network
            .add(Tensor::new(array![[Entry::Parameter(0), Entry::ONE], [Entry::ONE, Entry::ZERO]], indices))
            .unwrap();
    }
    let results =
        network.plan().unwrap().contract_batch(array![[1.0, 2.0, -3.0]].view(), &Options::new()).unwrap();
    for (result, x) in results.into_iter().zip([1f64, 2.0, -3.0]) {
        assert!(relative_error(result.unwrap().value(), (x.powi(3) + 3.0 * x).into()) < 1e-12);
    }
}

#[test]
fn bad_networks_name_the_tensor_and_the_index() {
    let mut network = Network::new();
    network.add(Tensor::new(array![[1.0, 2.0, 3.0]], ["i", "j"]).name("A")).unwrap();
    let errors: [Option<Error>; 7] = [
        network.add(Tensor::new(array![1.0, 2.0], ["j"]).name("B")).err(),
        network.add(Tensor::new(array![[1.0, 2.0]], ["k", "k"])).err(),
        network.add(Tensor::new(array![1.0], ["i", "k"])).err(),
        network.add(Tensor::new(ndarray::arr1(&[]), ["k"])).err(),
        network.add(Tensor::new(array![1.0, f64::NAN], ["k"])).err(),
        network.add(Tensor::new(array![1.0], ["i"]).position([f64::INFINITY, 0.0])).err(),
        network.plan().err(),
    ];
    insta::assert_snapshot!(errors.map(|error| error.unwrap().to_string()).join("\n"));
}

/// The states that win in the end lie far below round-off beside the others midway.
#[test]
fn an_exact_sweep_keeps_a_cold_spin_glass_right() {
    for (seed, beta) in [(1, 5.0), (2, 8.0), (3, 8.0), (4, 20.0)] {
        let mut rng = Random::seed_from_u64(seed);
        let (mut network, mut couplings) = (Network::new(), Vec::new());
        let pairs = (0..100).flat_map(|spin| [(spin % 10 < 9, spin, spin + 1), (spin < 90, spin, spin + 10)]);
        for (_, a, b) in pairs.filter(|pair| pair.0) {
            let coupling = *[-beta, beta].choose(&mut rng).unwrap();
            network
                .add(Tensor::new(array![[coupling, -coupling], [-coupling, coupling]].mapv(f64::exp), [a, b]))
                .unwrap();
            couplings.push((a, b, coupling));
        }
        let expected = model(100, &couplings).partition_function(1.0).unwrap().ln_abs();
        assert!(
            (network.contract(&Options::new()).unwrap().value().ln_abs() - expected).abs() < 1e-9,
            "{seed}"
        );
    }
}

#[test]
fn entries_far_below_the_rest_of_their_tensor_are_never_lost_in_silence() {
    let steep = array![[1e-170, 1e170], [0.0, 1e-170]];
    let mut trace = Network::new();
    trace.add(Tensor::new(steep, ["i", "i"])).unwrap();
    let ln_abs = |network: &Network| network.contract(&Options::new()).map(|result| result.value().ln_abs());
    assert!((ln_abs(&trace).unwrap() - f64::ln(2e-170)).abs() < 1e-12);

    // No gauge evens these out: every slice has a huge entry, which meets a zero.
    let mut pair = Network::new();
    pair.add(Tensor::new(array![[1e-170, 1e170], [1e170, 1e-170]], ["i", "j"])).unwrap();
    pair.add(Tensor::new(ndarray::Array2::eye(2), ["i", "j"])).unwrap();
    assert!((ln_abs(&pair).unwrap() - f64::ln(2e-170)).abs() < 1e-12);
}

#[test]
fn a_tolerance_rises_to_the_exact_value_of_a_small_network() {
    let mut rng = Random::seed_from_u64(3);
    let mut shape = Shape::lattice(3, 3, false, || 5);
    let arrays = shape.fill(&mut rng, 0.0);
    let network = shape.network(&mut rng, &arrays, true, |entry| entry.re);
    for options in every_method().flat_map(|options| [options.clone().cutoff(1e-2), options]) {
        assert!(
            relative_error(
                network.contract(&options.tolerance(1e-9)).unwrap().value(),
                shape.sum_directly(&arrays)
            ) < 1e-8
        );
    }
}

/// Each network is as large as its largest tensor, or its copy tensor as a matrix, allows. With one more
/// factor of its links' size, it would need hundreds of gigabytes, and be refused.
#[test]
fn large_links_cost_no_more_than_they_must() {
    let mut rng = Random::seed_from_u64(5);
    let mut assert_value = |shape: &[usize], indices: &[&[&str]], sum: fn(&[ArrayD<f64>]) -> f64| {
        let arrays: Vec<_> =
            indices.iter().map(|_| ArrayD::from_shape_simple_fn(shape, || rng.random())).collect();
        let mut network = Network::new();
        arrays
            .iter()
            .zip(indices)
            .for_each(|(array, &indices)| network.add(Tensor::new(array.clone(), indices)).unwrap());
        assert!(
            relative_error(network.contract(&Options::new()).unwrap().value(), sum(&arrays).into()) < 1e-12
        );
    };
    assert_value(&[300_000], &[&["i"], &["i"]], |vectors| (&vectors[0] * &vectors[1]).sum());
    assert_value(&[2000], &[&["i"], &["i"], &["i"]], |vectors| {
        (&vectors[0] * &vectors[1] * &vectors[2]).sum()
    });
    assert_value(&[300, 300], &[&["i", "j"], &["j", "k"], &["k", "i"]], |matrices| {
        let [a, b, c] = [0, 1, 2].map(|n| matrices[n].view().into_dimensionality::<ndarray::Ix2>().unwrap());
        (a.dot(&b) * c.t()).sum()
    });
}
