//! Open legs and link weights on any graph.

use ndarray::{Array2, Dimension};
use planartn::{Entry, Method, Options};
use rand::prelude::*;

use crate::shapes::Shape;
use crate::support::*;

#[test]
fn open_legs_anywhere_give_the_sums_with_them_fixed() {
    for seed in 0..48 {
        let rng = &mut Random::seed_from_u64(seed);
        let mut shape = Shape::assorted(rng, seed as usize);
        // Two legs of their own, of which one is summed, and some indices that tensors share.
        (0..2).for_each(|_| shape.link(&[rng.random_range(0..shape.points.len())], rng.random_range(1..4)));
        let mut output = (0..shape.sizes.len() - 2).choose_multiple(rng, seed as usize % 3);
        output.push(shape.sizes.len() - 1);
        output.shuffle(rng);
        let arrays = shape.fill(rng, 0.0);
        let (mut numbers, mut entries) = (
            shape.ordered(&arrays, |entry| entry.re),
            shape.ordered(&arrays, |entry| Entry::Constant(entry.re)),
        );
        numbers.set_output(&output).and(entries.set_output(&output)).unwrap();

        let mut results: Vec<_> =
            every_exact_method().map(|options| numbers.contract(&options).unwrap()).collect();
        results.push(numbers.contract(&Options::new().tolerance(1e-9)).unwrap());
        results.push(
            entries
                .plan()
                .unwrap()
                .contract_batch(Array2::<f64>::zeros((0, 1)).view(), &Options::new())
                .unwrap()
                .remove(0)
                .unwrap(),
        );
        let sizes: Vec<usize> = output.iter().map(|&index| shape.sizes[index]).collect();
        let scale = results[0].values().iter().map(|value| value.to_scalar().abs()).fold(0.0, f64::max);
        for place in ndarray::indices(&sizes[..]).into_iter().choose_multiple(rng, 3) {
            let expected = shape
                .sum_at(
                    &arrays,
                    &output.iter().copied().zip(place.slice().iter().copied()).collect::<Vec<_>>(),
                )
                .re;
            for (route, found) in results.iter().map(|result| result.to_array()).enumerate() {
                assert_eq!(found.shape(), sizes);
                assert!(
                    (found[&place].to_scalar() - expected).abs() < 1e-9 * scale,
                    "seed {seed}, route {route}"
                );
            }
        }
    }
}

#[test]
fn open_legs_settle_to_a_tolerance_on_a_lattice_too_wide_to_be_exact() {
    let mut network = Glass::new(18, 0.5, 4).network();
    network.set_output([0, 170, 171, 323]).unwrap();
    let [exact, settled] = [Options::new(), Options::new().chi(100).tolerance(1e-6)]
        .map(|options| network.contract(&options).unwrap());
    assert!(exact.is_exact() && !settled.is_exact());
    for (&found, &expected) in settled.values().iter().zip(exact.values()) {
        assert!(((found - expected) / exact.value()).to_scalar().abs() < 1e-6);
    }
}

#[test]
fn link_weights_change_no_exact_value() {
    for seed in 0..32 {
        let rng = &mut Random::seed_from_u64(seed);
        let mut shape = Shape::assorted(rng, seed as usize);
        shape.link(&[0], 2);
        let arrays = shape.fill(rng, 0.0);
        let (mut numbers, mut entries) = (
            shape.ordered(&arrays, |entry| entry.re),
            shape.ordered(&arrays, |entry| Entry::Constant(entry.re)),
        );
        let output = [shape.sizes.len() - 1, 0];
        numbers.set_output(output).and(entries.set_output(output)).unwrap();
        for (tensor, &index) in shape
            .indices
            .iter()
            .enumerate()
            .flat_map(|(tensor, own)| own.iter().map(move |index| (tensor, index)))
        {
            if rng.random_bool(0.3) {
                let weights: Vec<f64> =
                    (0..shape.sizes[index]).map(|_| rng.random_range(0.1..10.0)).collect();
                numbers.weigh(tensor, index, &weights).unwrap();
                entries
                    .weigh(tensor, index, &weights.into_iter().map(Entry::Constant).collect::<Vec<_>>())
                    .unwrap();
            }
        }
        let batch = entries
            .plan()
            .unwrap()
            .contract_batch(Array2::<f64>::zeros((0, 1)).view(), &Options::new())
            .unwrap();
        for result in every_exact_method().map(|options| numbers.contract(&options)).chain(batch) {
            assert!(relative_error(result.unwrap().value(), shape.sum_directly(&arrays)) < 1e-8, "{seed}");
        }
    }
}

/// The two values of each link matter alike, so weights that say otherwise must do harm.
#[test]
fn link_weights_steer_truncation() {
    let rng = &mut Random::seed_from_u64(1);
    let mut shape = Shape::lattice(10, 10, false, || 2);
    let arrays = shape.fill(rng, 0.0);
    let exact = shape.sum_directly(&arrays);
    let error = |weight: f64| {
        let mut network = shape.ordered(&arrays, |entry| entry.re);
        for (tensor, own) in shape.indices.iter().enumerate() {
            own.iter().for_each(|index| network.weigh(tensor, index, &[1.0, weight]).unwrap());
        }
        relative_error(
            network
                .contract(&Options::new().chi(6).method(Method::ZipUp).keep_wrong_signs())
                .unwrap()
                .value(),
            exact,
        )
    };
    assert!(error(1.0) < 0.1 * error(1e-3), "{} {}", error(1.0), error(1e-3));
}
