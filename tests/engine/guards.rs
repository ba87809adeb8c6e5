//! A network gets the same checks for underflow and sign, whether it is alone or in a batch.

use ndarray::{Array2, Array4, Array5, array, s};
use planartn::{
    Complex64, Contraction, Direction, Element, Entry, Error, Grid, InstructionSet, Network, Options, Side,
    Tensor,
};
use planartn_surface_code::{Decoder, Distance, Family, Method, Noise, Pauli, Rates, SurfaceCode};
use rand::prelude::*;

use crate::support::*;

/// A chain of `half` matrices diag(1, x), and then as many diag(x, 1), summed at both ends. Its value is
/// 2·x^half, but midway one of the two terms is x^half times the other.
fn chain<T: Element>(half: usize, [zero, one, x]: [T; 3]) -> Network<T> {
    let mut network = Network::new();
    for link in 0..2 * half {
        let [first, second] = if link < half { [one, x] } else { [x, one] };
        network.add(Tensor::new(array![[first, zero], [zero, second]], [link, link + 1])).unwrap();
    }
    [0, 2 * half].into_iter().for_each(|end| network.add(Tensor::new(array![one, one], [end])).unwrap());
    network
}

fn ln_chain(half: usize, x: f64) -> f64 {
    2f64.ln() + half as f64 * x.ln()
}

#[test]
fn a_term_that_underflows_midway_is_kept() {
    for half in [5, 20, 200] {
        let real = chain(half, [0.0, 1.0, 1e-10]).contract(&Options::new()).unwrap().value();
        assert!((real.ln_abs() - ln_chain(half, 1e-10)).abs() < 1e-12, "{half}");
        let x = Complex64::from_polar(1e-10, 0.01);
        let complex =
            chain(half, [Complex64::ZERO, Complex64::ONE, x]).contract(&Options::new()).unwrap().value();
        assert!((complex.ln_abs() - ln_chain(half, 1e-10)).abs() < 1e-12, "{half}");
        assert!((complex.phase().arg() - 0.01 * half as f64).abs() < 1e-12, "{half}");
    }
}

/// Some of these networks fit `f32`, some need `f64`, and some outrun that too.
#[test]
fn a_batch_keeps_it_too_in_every_lane_and_precision() {
    let plan = chain(50, [Entry::ZERO, Entry::ONE, Entry::Parameter(0)]).plan().unwrap();
    let xs = [1.0, 1e-10, 0.9, 1e-2, f32::NAN, 1e-30, 0.5, 1e-5, 1e10, 1e30];
    let table = Array2::from_shape_fn((1, 19), |(_, column)| xs[column % xs.len()]);
    for &set in InstructionSet::available() {
        let options = Options::new().instruction_set(set);
        let single = plan.contract_batch(table.view(), &options).unwrap();
        let double = plan.contract_batch(table.mapv(f64::from).view(), &options).unwrap();
        for (column, &x) in table.iter().enumerate() {
            let alone = plan.contract_batch(table.slice(s![.., column..=column]), &options).unwrap();
            assert_eq!(alone[0], single[column]);
            for (result, tolerance) in [(&single[column], 1e-4), (&double[column], 1e-11)] {
                match result {
                    Ok(result) => assert!(
                        (result.value().ln_abs() - ln_chain(50, x.into())).abs() < tolerance,
                        "{set} {x}"
                    ),
                    Err(error) => assert!(x.is_nan() && *error == Error::NotFinite, "{set} {x} {error}"),
                }
            }
        }
    }
}

/// The sum of the two values hides the loss of the smaller.
#[test]
fn each_value_of_an_open_index_is_guarded() {
    let mut grid = Grid::new(1, 61);
    for col in 0..60 {
        let entry = |(_, right, _, left): (usize, usize, usize, usize)| match right {
            _ if col > 0 && left != right => Entry::ZERO,
            0 => Entry::ONE,
            _ => Entry::Parameter(0),
        };
        grid.insert(0, col, Array4::from_shape_fn((1, 2, 1, 1 + usize::from(col > 0)), entry)).unwrap();
    }
    let last =
        Array5::from_shape_fn((1, 1, 1, 2, 2), |(.., left, open)| Entry::from(f64::from(left == open)));
    grid.insert(0, 60, last).unwrap();
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    for x in [0.125f32, 1e-9] {
        let result = plan.contract_batch(array![[x]].view(), &Options::new()).unwrap().remove(0).unwrap();
        assert!(result.values()[0].ln_abs().abs() < 1e-5);
        assert!((result.values()[1].ln_abs() - 60.0 * f64::from(x).ln()).abs() < 1e-9);
    }
}

/// Link weights change no exact value, even where their product with an entry underflows.
#[test]
fn extreme_link_weights_lose_nothing() {
    let mut grid = Grid::new(1, 2);
    let entries = [Entry::ONE, Entry::Parameter(0)];
    grid.insert(0, 0, Array4::from_shape_fn((1, 2, 1, 1), |index| entries[index.1])).unwrap();
    grid.insert(0, 1, Array4::from_shape_fn((1, 1, 1, 2), |index| [Entry::ZERO, Entry::ONE][index.3]))
        .unwrap();
    grid.weigh(0, 0, Side::Right, &entries).unwrap();
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    let single = plan.contract_batch(array![[1e-30f32]].view(), &Options::new()).unwrap().remove(0);
    let double = plan.contract_batch(array![[1e-200]].view(), &Options::new()).unwrap().remove(0);
    assert!(relative_error(single.unwrap().value(), 1e-30.into()) < 1e-6);
    assert!((double.unwrap().value().to_scalar() / 1e-200 - 1.0).abs() < 1e-12);
}

/// Two rows of 50 qubits that each flip with probability 10⁻¹⁰, and a fired check in the middle of each. Either
/// coset then has two errors of weight 50, and nothing else is possible.
#[test]
fn the_decoder_of_the_paper_halves_no_coset() {
    let code = SurfaceCode::new(Family::Planar, Distance::new(2, 50).unwrap());
    let rates = |qubit| Rates::new(if (50..99).contains(&qubit) { 0.0 } else { 1e-10 }, 0.0, 0.0).unwrap();
    let noise = Noise::per_qubit(&code, (0..149).map(rates).collect()).unwrap();
    let syndrome = (0..148).map(|check| check == 24 || check == 123).collect();
    let decoding = Decoder::with_chi(&code, &noise, Method::Mps, 64).unwrap().decode(&syndrome).unwrap();
    let expected = 2f64.ln() + 50.0 * (1e-10f64.ln() + (-1e-10f64).ln_1p());
    for coset in [Pauli::I, Pauli::X] {
        assert!((decoding.ln_p(coset).unwrap() - expected).abs() < 1e-9, "{decoding:?}");
    }
}

/// Grids of 4 × 4 tensors with no negative entry, and an open index at the last. Half the entries or more are
/// zero, and so are many values.
fn sparse_grids() -> impl Iterator<Item = Tensors<f64>> {
    (0..400).map(|seed| (seed, 0.5)).chain((0..200).map(|seed| (seed, 0.35))).map(|(seed, density)| {
        let mut rng = Random::seed_from_u64(seed);
        let mut entry = || if rng.random_bool(density) { rng.random() } else { 0.0 };
        let mut tensors = uniform(4, 2, &mut entry);
        tensors[[3, 3]] = Some(Array5::from_shape_simple_fn((2, 1, 1, 2, 3), entry));
        tensors
    })
}

#[test]
fn a_negative_value_spoils_no_other_and_a_negative_sum_is_refused() {
    let (mut partly_wrong, mut refused) = (0, 0);
    let settings = every_method().flat_map(|options| [1, 2].map(|chi| options.clone().chi(chi)));
    for (tensors, options) in
        settings.flat_map(|options| sparse_grids().map(move |tensors| (tensors, options.clone())))
    {
        let grid = to_grid(&tensors);
        let plan = grid.plan(Direction::LeftToRight).unwrap();
        // The second network of the batch has a negative entry, so its values may have any sign.
        let entries: Vec<f64> = tensors.iter().flatten().flatten().copied().collect();
        let table = Array2::from_shape_fn((entries.len(), 2), |(row, column)| {
            if (row, column) == (0, 1) { -1e-9 } else { entries[row] }
        });
        let unchecked = options.clone().keep_wrong_signs();
        let batch = plan.contract_batch(table.view(), &options).unwrap();
        assert!(batch[1].as_ref().unwrap().checked_values().all(|value| value.is_ok()));

        let pairs: [(Result<Contraction, Error>, Contraction); 2] = [
            (plan.contract(&grid, &options), plan.contract(&grid, &unchecked).unwrap()),
            (batch[0].clone(), plan.contract_batch(table.view(), &unchecked).unwrap().remove(0).unwrap()),
        ];
        for (checked, raw) in pairs {
            if raw.value().phase() < 0.0 {
                assert_eq!(checked, Err(Error::WrongSign));
                refused += 1;
                continue;
            }
            let expected = raw
                .values()
                .iter()
                .map(|&value| if value.phase() < 0.0 { Err(Error::WrongSign) } else { Ok(value) });
            assert!(checked.unwrap().checked_values().eq(expected.clone()));
            partly_wrong += usize::from(expected.clone().any(|value| value.is_err()));
        }
    }
    assert!(partly_wrong > 0 && refused > 0, "{partly_wrong} {refused}");
}

#[test]
fn a_negative_constant_allows_a_negative_value() {
    let mut network = Network::new();
    network.add(Tensor::new(array![Entry::Constant(-2.0), Entry::ONE], ["i"])).unwrap();
    network.add(Tensor::new(array![Entry::Parameter(0), Entry::ONE], ["i"])).unwrap();
    let results = network.plan().unwrap().contract_batch(array![[3.0]].view(), &Options::new()).unwrap();
    assert!(relative_error(results[0].clone().unwrap().value(), (-5.0).into()) < 1e-12);
}

/// The last layer truncates nothing, so there only the value itself can show the fault.
#[test]
fn a_value_that_is_not_a_number_is_never_given_as_zero() {
    let plan = ising(6, 0.4).plan(Direction::LeftToRight).unwrap();
    let mut table = Array2::<f64>::ones((plan.parameter_count(), 2));
    table[[plan.parameter_count() - 1, 1]] = f64::NAN;
    for options in [Options::new(), Options::new().chi(2)] {
        let results = plan.contract_batch(table.view(), &options).unwrap();
        assert!((results[0].clone().unwrap().value().ln_abs() - 60.0 * 2f64.ln()).abs() < 1e-9);
        assert_eq!(results[1], Err(Error::NotFinite));
    }
}
