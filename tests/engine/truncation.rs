use planartn::{Complex64, Direction, Error, Options};
use rand::prelude::*;

use crate::support::*;

#[test]
fn every_method_converges_as_the_bond_grows() {
    let mut rng = Random::seed_from_u64(3);
    let tensors = uniform(7, 3, || Complex64::new(rng.random_range(0.0..1.0), rng.random_range(-0.3..0.3)));
    let (grid, expected) = (to_grid(&tensors), sum_directly(&tensors, 0));
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    for options in every_method() {
        let [coarse, fine] = [2, 22].map(|chi| plan.contract(&grid, &options.clone().chi(chi)).unwrap());
        assert_eq!((coarse.largest_bond(), fine.largest_bond(), fine.is_exact()), (2, 22, false));
        assert!(
            0.0 < fine.discarded_weight() && fine.discarded_weight() < 0.1 * coarse.discarded_weight(),
            "{options:?}"
        );
        let [coarse, fine] = [coarse, fine].map(|result| relative_error(result.value(), expected));
        assert!(coarse < 0.3 && fine < 0.1 * coarse, "{options:?}: {coarse} {fine}");
    }
}

/// The first column is the state Σ sᵢ|ii⟩, so its Schmidt values are the sᵢ.
#[test]
fn the_discarded_weight_is_that_of_the_dropped_schmidt_values() {
    for size in [3, 30] {
        let schmidt: Vec<f64> =
            (0..size).map(|i| 0.7f64.powi((2 * i + 1) % size + i / (size / 2 + 1) * 40)).collect();
        let mut tensors = uniform(2, size as usize, || 1.0);
        let diagonal = |a: usize, b: usize, value: f64| if a == b { value } else { 0.0 };
        tensors[[0, 0]]
            .as_mut()
            .unwrap()
            .indexed_iter_mut()
            .for_each(|((_, a, b, _, _), entry)| *entry = diagonal(a, b, schmidt[a]));
        tensors[[1, 0]]
            .as_mut()
            .unwrap()
            .indexed_iter_mut()
            .for_each(|((a, b, _, _, _), entry)| *entry = diagonal(a, b, 1.0));
        let grid = to_grid(&tensors);
        let result =
            grid.plan(Direction::LeftToRight).unwrap().contract(&grid, &Options::new().chi(2)).unwrap();

        let mut sorted = schmidt;
        sorted.sort_by(|a, b| b.total_cmp(a));
        let square = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        assert!((result.discarded_weight() - square(&sorted[2..]) / square(&sorted)).abs() < 1e-12);
        assert!((result.value().to_scalar() - (sorted[0] + sorted[1]) * f64::from(size)).abs() < 1e-10);
    }
}

#[test]
fn a_cutoff_keeps_only_the_bond_that_it_needs() {
    // No bond limit: this grid could never be contracted exactly.
    let grid = ising(64, 0.3);
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    let exact = lattice(64).partition_function(0.3).unwrap().ln_abs();
    for options in every_method() {
        let [coarse, fine] =
            [1e-6, 1e-14].map(|cutoff| plan.contract(&grid, &options.clone().cutoff(cutoff)).unwrap());
        assert!(coarse.largest_bond() < fine.largest_bond() && fine.largest_bond() < 40, "{options:?}");
        assert!(!fine.is_exact() && fine.discarded_weight() < 64.0 * 64.0 * 1e-14, "{options:?}");
        assert!((fine.value().ln_abs() - exact).abs() < 1e-4, "{options:?}");
    }
}

#[test]
fn a_tolerance_is_met_and_the_estimate_covers_the_error() {
    let grid = ising(20, 0.44);
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    let exact = lattice(20).partition_function(0.44).unwrap().ln_abs();
    for (options, tolerance) in every_method().flat_map(|options| [(options.clone(), 1e-3), (options, 1e-7)])
    {
        let result = plan.contract(&grid, &options.clone().tolerance(tolerance)).unwrap();
        let (error, estimate) = ((result.value().ln_abs() - exact).abs(), result.error_estimate().unwrap());
        assert!(
            error < estimate && estimate <= tolerance && !result.is_exact(),
            "{options:?}: {error} {estimate}"
        );
    }
    let limited = plan.contract(&grid, &Options::new().tolerance(1e-12).chi(9));
    assert!(
        matches!(limited, Err(Error::NotSettled { bond: 9, estimate, .. }) if estimate > 1e-12),
        "{limited:?}"
    );
}
