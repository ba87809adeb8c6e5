//! Environments, and what is read from them, against direct sums.

use ndarray::{ArrayD, array};
use planartn::{Complex64, Error, Method, Network, Options, Scalar, Tensor};
use rand::prelude::*;

use crate::shapes::Shape;
use crate::support::*;

/// Exact contraction, and sweeps with a cutoff too small to matter.
fn every_route() -> [Options; 3] {
    [Options::new(), Options::new().cutoff(1e-40), Options::new().cutoff(1e-40).method(Method::Variational)]
}

/// Some entries are zero, and so is a whole slice. Some links have a gauge that spans many orders of
/// magnitude.
fn awkward_arrays(shape: &mut Shape, rng: &mut Random, imaginary: f64) -> Vec<ArrayD<Complex64>> {
    loop {
        let arrays = perhaps_of_value_zero(shape, rng, imaginary);
        if shape.sum_directly(&arrays) != Complex64::ZERO {
            return arrays;
        }
    }
}

fn perhaps_of_value_zero(shape: &mut Shape, rng: &mut Random, imaginary: f64) -> Vec<ArrayD<Complex64>> {
    let mut arrays = shape.fill(rng, imaginary);
    arrays.iter_mut().flatten().for_each(|entry| *entry *= f64::from(rng.random_bool(0.95)));
    for index in (0..shape.sizes.len()).filter(|&index| shape.sizes[index] > 1).choose_multiple(rng, 3) {
        let ends = shape
            .indices
            .iter()
            .enumerate()
            .filter_map(|(tensor, own)| Some((tensor, own.iter().position(|&other| other == index)?)));
        for ((tensor, axis), factor) in ends.zip(*[[0.0, 1.0], [1e6, 1e-6]].choose(rng).unwrap()) {
            arrays[tensor].index_axis_mut(ndarray::Axis(axis), 0).mapv_inplace(|entry| entry * factor);
        }
    }
    arrays
}

#[track_caller]
fn assert_near<T: Into<Complex64>>(found: T, expected: Complex64, scale: f64, case: &str) {
    let found = found.into();
    assert!((found - expected).norm() <= 1e-8 * scale, "{found} is not {expected}: {case}");
}

fn check<T: Scalar + Into<Complex64>>(seed: u64, imaginary: f64, convert: fn(Complex64) -> T) {
    let rng = &mut Random::seed_from_u64(seed);
    let mut shape = Shape::assorted(rng, seed as usize);
    let arrays = awkward_arrays(&mut shape, rng, imaginary);
    let (network, total) = (shape.ordered(&arrays, convert), shape.sum_directly(&arrays));
    let all = every_route().map(|options| network.environments(&options).unwrap());
    let ratio_with = |replacements: &[(usize, ArrayD<Complex64>)]| {
        let mut arrays = arrays.clone();
        replacements.iter().for_each(|(tensor, array)| arrays[*tensor] = array.clone());
        shape.sum_directly(&arrays) / total
    };

    // Z is linear in each tensor, so a derivative is the value with a single 1 in that tensor's place.
    for tensor in (0..arrays.len()).choose_multiple(rng, 3) {
        for (place, _) in arrays[tensor].indexed_iter().choose_multiple(rng, 2) {
            let expected = ratio_with(&[(
                tensor,
                ArrayD::from_shape_fn(arrays[tensor].shape(), |other| f64::from(other == place).into()),
            )]);
            for (route, found) in all.iter().enumerate() {
                let found = &found.tensors()[tensor];
                let scale = found.iter().map(|&entry| entry.into().norm()).fold(0.0, f64::max);
                assert_near(
                    found[&place],
                    expected,
                    scale,
                    &format!("seed {seed}, route {route}, tensor {tensor}"),
                );
            }
        }
    }
    let index = rng.random_range(0..shape.sizes.len());
    let marginal = shape.sum_at(&arrays, &[(index, shape.sizes[index] - 1)]) / total;
    let factor =
        |rng: &mut Random| Complex64::new(rng.random_range(-3.0..3.0), imaginary * rng.random::<f64>());
    let chosen = (0..arrays.len()).choose_multiple(rng, 1 + seed as usize % 3);
    let replacements: Vec<_> =
        chosen.into_iter().map(|tensor| (tensor, arrays[tensor].mapv(|entry| entry * factor(rng)))).collect();
    let expectation = ratio_with(&replacements);
    for (route, found) in all.iter().enumerate() {
        let case = format!("seed {seed}, route {route}");
        assert!(relative_error(found.contraction().value(), total) < 1e-8, "{case}");
        assert_near(*found.marginal(index).unwrap().last().unwrap(), marginal, 1.0 + marginal.norm(), &case);
        let replacements = replacements.iter().map(|(tensor, array)| (*tensor, array.mapv(convert)));
        assert_near(found.expectation(replacements).unwrap(), expectation, 1.0 + expectation.norm(), &case);
    }
}

#[test]
fn real_environments_equal_direct_sums() {
    (0..24).for_each(|seed| check(seed, 0.0, |entry| entry.re));
}

#[test]
fn complex_environments_equal_direct_sums() {
    (24..40).for_each(|seed| check(seed, 1.0, |entry| entry));
}

#[test]
fn truncated_environments_are_finite_differences_on_any_number_of_threads() {
    let rng = &mut Random::seed_from_u64(1);
    let mut shape = Shape::lattice(14, 14, false, || 2).spins(2);
    let mut arrays = shape.fill(rng, 0.0);
    arrays.iter_mut().flatten().for_each(|entry| *entry += 1.0);
    let (network, options) = (shape.ordered(&arrays, |entry| entry.re), Options::new().chi(12));
    let [alone, shared] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| network.environments(&options).map(|found| (found.sample(100, 5).unwrap(), found)))
            .unwrap()
    });
    assert!(alone.0 == shared.0 && alone.1.tensors() == shared.1.tensors());
    assert!(!alone.1.contraction().is_exact());
    for tensor in [0, 200, 470] {
        let [above, below] = [1e-4, -1e-4].map(|step| {
            let mut arrays = arrays.clone();
            *arrays[tensor].first_mut().unwrap() += step;
            shape.ordered(&arrays, |entry| entry.re).contract(&Options::new()).unwrap().value()
        });
        let slope = (above / below).ln_abs() / 2e-4;
        assert!((alone.1.tensors()[tensor].first().unwrap() - slope).abs() < 1e-8, "{tensor}");
    }
}

/// This one is too large to keep every step, and so wide in its entries that they need exponents of their
/// own.
#[test]
fn a_cold_glass_has_the_marginals_of_its_pinned_sums() {
    let glass = Glass::new(17, 30.0, 1);
    let environments = glass.network().environments(&Options::new()).unwrap();
    let mut pinned = glass.clone();
    // The first spin is pinned against its likelier value.
    let rare = usize::from(environments.marginal(0).unwrap()[0] > 0.5);
    pinned.fields[0][1 - rare] = f64::NEG_INFINITY;
    let expected =
        pinned.network().contract(&Options::new()).unwrap().value() / environments.contraction().value();
    assert!((environments.marginal(0).unwrap()[rare].ln() - expected.ln_abs()).abs() < 1e-8);
}

#[test]
fn samples_of_a_glass_pass_a_chi_squared_test() {
    const COUNT: usize = 100_000;
    let glass = Glass::new(4, 0.8, 2);
    let chance = |state: usize| glass.ln_weight(|spin| state >> spin & 1);
    let ln_z = glass.ln_z();
    for options in [Options::new(), Options::new().cutoff(1e-30)] {
        let samples = glass.network().environments(&options).unwrap().sample(COUNT, 3).unwrap();
        let (mut counts, spins) =
            (vec![0.0; 1 << 16], (0..16).map(|spin| &samples[&spin.to_string()]).collect::<Vec<_>>());
        (0..COUNT)
            .for_each(|sample| counts[(0..16).map(|spin| spins[spin][sample] << spin).sum::<usize>()] += 1.0);
        // States are pooled until each bin expects 20.
        let (mut statistic, mut bins, mut seen, mut expected) = (0.0, 0f64, 0f64, 0.0);
        for (state, count) in counts.into_iter().enumerate() {
            (seen, expected) = (seen + count, expected + COUNT as f64 * (chance(state) - ln_z).exp());
            if expected >= 20.0 {
                (statistic, bins, seen, expected) =
                    (statistic + (seen - expected).powi(2) / expected, bins + 1.0, 0.0, 0.0);
            }
        }
        assert!(
            bins > 500.0 && (statistic - bins).abs() < 3.5 * (2.0 * bins).sqrt(),
            "{statistic} in {bins} bins"
        );
    }
}

#[test]
fn samples_on_any_graph_have_its_pair_marginals_and_no_zero_term() {
    const COUNT: usize = 4000;
    for seed in 0..16 {
        let rng = &mut Random::seed_from_u64(seed);
        let mut shape = Shape::assorted(rng, seed as usize);
        let mut arrays = awkward_arrays(&mut shape, rng, 0.0);
        arrays.iter_mut().flatten().for_each(|entry| *entry = entry.norm().into());
        let pair = (0..shape.sizes.len())
            .choose_multiple(rng, 2)
            .into_iter()
            .map(|index| (index, shape.sizes[index] - 1))
            .collect::<Vec<_>>();
        let chance = (shape.sum_at(&arrays, &pair) / shape.sum_directly(&arrays)).re;
        for options in &every_route()[..2] {
            let samples = shape
                .ordered(&arrays, |entry| entry.re)
                .environments(options)
                .unwrap()
                .sample(COUNT, seed)
                .unwrap();
            let values: Vec<_> = (0..shape.sizes.len()).map(|index| &samples[&index.to_string()]).collect();
            for (sample, (array, indices)) in (0..COUNT / 10)
                .flat_map(|sample| arrays.iter().zip(&shape.indices).map(move |tensor| (sample, tensor)))
            {
                assert!(
                    array[&indices.iter().map(|&index| values[index][sample]).collect::<Vec<_>>()[..]].re
                        > 0.0,
                    "{seed}"
                );
            }
            let seen = (0..COUNT)
                .filter(|&sample| pair.iter().all(|&(index, value)| values[index][sample] == value))
                .count();
            let spread = (chance * (1.0 - chance) / COUNT as f64).abs().sqrt();
            assert!(
                (seen as f64 / COUNT as f64 - chance).abs() <= 4.0 * spread + 1e-9,
                "{seed}: {seen} for {chance}"
            );
        }
    }
}

#[test]
fn what_has_no_environments_or_samples_is_told_why() {
    let pair = |first: [f64; 2]| {
        let mut network = Network::new();
        network.add(Tensor::new(ndarray::arr1(&first), ["i"]).name("A")).unwrap();
        network.add(Tensor::new(array![1.0, 1.0], ["i"])).unwrap();
        network
    };
    let (mut open, signed) = (pair([1.0, 2.0]), pair([2.0, -1.0]).environments(&Options::new()).unwrap());
    open.set_output(["i"]).unwrap();
    let ones = || array![1.0, 1.0].into_dyn();
    assert_eq!(pair([1.0, -1.0]).environments(&Options::new().cutoff(1e-20)).unwrap_err(), Error::ZeroValue);
    let errors = [
        pair([1.0, -1.0]).environments(&Options::new()).err(),
        open.environments(&Options::new()).err(),
        signed.sample(1, 0).err(),
        pair([1.0, 2.0]).environments(&Options::new()).unwrap().sample(usize::MAX, 0).err(),
        signed.marginal("j").err(),
        signed.expectation([(2, ones())]).err(),
        signed.expectation([(0, ones()), (0, ones())]).err(),
        signed.expectation([(0, array![1.0].into_dyn())]).err(),
        signed.expectation([(1, array![1.0, f64::NAN].into_dyn())]).err(),
        open.set_output(["j"]).err(),
        open.set_output(["i", "i"]).err(),
        open.weigh(2, "i", &[1.0, 1.0]).err(),
        open.weigh(0, "j", &[1.0, 1.0]).err(),
        open.weigh(0, "i", &[1.0]).err(),
        open.weigh(0, "i", &[1.0, 0.0]).err(),
    ];
    insta::assert_snapshot!(errors.map(|error| error.unwrap().to_string()).join("\n"));
}
