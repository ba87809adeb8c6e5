use ndarray::{Array2, Array4, Axis};
use planartn::{Complex64, Direction, Grid, Options, Scalar, Side};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};

use crate::support::*;

fn assert_exact<T: Scalar + Into<Complex64>>(tensors: &Tensors<T>, grid: &Grid<T>, open: usize) {
    let expected: Vec<_> = (0..open).map(|setting| sum_directly(tensors, setting)).collect();
    for direction in DIRECTIONS {
        let plan = grid.plan(direction).unwrap();
        for options in every_exact_method() {
            let result = plan.contract(grid, &options).unwrap();
            assert!(result.is_exact() == (options == Options::new()) && result.discarded_weight() < 1e-30);
            assert_eq!(result.values().len(), open);
            for (&found, &expected) in result.values().iter().zip(&expected) {
                assert!(
                    relative_error(found, expected) < 1e-9,
                    "{direction:?} {options:?}: {found} against {expected}"
                );
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn real_grids_agree_with_direct_summation(seed: u64, open in 1..4usize) {
        let tensors = ragged(&mut Random::seed_from_u64(seed), open, |rng| rng.random_range(-0.5..1.0));
        assert_exact(&tensors, &to_grid(&tensors), open);
    }

    #[test]
    fn complex_grids_agree_with_direct_summation(seed: u64, open in 1..3usize) {
        let entry = |rng: &mut Random| Complex64::new(rng.random_range(-0.5..1.0), rng.random_range(-1.0..1.0));
        let tensors = ragged(&mut Random::seed_from_u64(seed), open, entry);
        assert_exact(&tensors, &to_grid(&tensors), open);
    }

    #[test]
    fn link_weights_change_no_value(seed: u64) {
        let mut rng = Random::seed_from_u64(seed);
        let tensors = ragged(&mut rng, 2, |rng| rng.random_range(0.0..1.0));
        let mut grid = to_grid(&tensors);
        for ((row, col), tensor) in tensors.indexed_iter() {
            for (side, &size) in Side::ALL.into_iter().zip(tensor.as_ref().map_or(&[][..], |tensor| tensor.shape())) {
                let weights: Vec<f64> = (0..size).map(|_| rng.random_range(0.1..10.0)).collect();
                if rng.random_bool(0.7) {
                    grid.weigh(row, col, side, &weights).unwrap();
                }
            }
        }
        assert_exact(&tensors, &grid, 2);
    }

    /// An invertible matrix on one end of a link, and its inverse on the other. On a link along a
    /// layer, not even the truncated value may change.
    #[test]
    fn a_gauge_changes_no_value(seed: u64, row in 0..5usize, col in 0..6usize) {
        let mut rng = Random::seed_from_u64(seed);
        let plain = uniform(6, 2, || rng.random_range(-0.3..1.0));
        let (shear, stretch) = (rng.random_range(-3.0..3.0), rng.random_range(0.1..10.0));
        let mut gauged = plain.clone();
        for (cell, axis, matrix) in [([row, col], 2, [stretch, shear, 0.0, 1.0]), ([row + 1, col], 0, [1.0 / stretch, 0.0, -shear / stretch, 1.0])] {
            let matrix = Array2::from_shape_vec((2, 2), matrix.to_vec()).unwrap();
            for mut lane in gauged[cell].as_mut().unwrap().lanes_mut(Axis(axis)) {
                let product = matrix.dot(&lane);
                lane.assign(&product);
            }
        }
        let plan = to_grid(&plain).plan(Direction::LeftToRight).unwrap();
        for options in [Options::new(), Options::new().chi(3)] {
            let [a, b] = [&plain, &gauged].map(|tensors| plan.contract(&to_grid(tensors), &options).unwrap().value());
            prop_assert!(relative_error(a, b.to_scalar().into()) < 1e-7, "{a} {b}");
        }
    }
}

#[test]
fn large_bonds_agree_with_direct_summation() {
    let mut rng = Random::seed_from_u64(5);
    let real = uniform(6, 4, || rng.random_range(-0.5..1.0));
    assert_exact(&real, &to_grid(&real), 1);
    let complex = uniform(4, 6, || Complex64::new(rng.random_range(-0.5..1.0), rng.random_range(-1.0..1.0)));
    assert_exact(&complex, &to_grid(&complex), 1);
}

#[test]
fn a_zero_tensor_gives_zero_and_no_tensor_gives_one() {
    let mut tensors = uniform(5, 2, || 1.0);
    tensors[[2, 2]].as_mut().unwrap().fill(0.0);
    for options in every_method().flat_map(|options| [options.clone().chi(2), options]) {
        let value = |grid: &Grid| {
            grid.plan(Direction::LeftToRight).unwrap().contract(grid, &options).unwrap().value()
        };
        assert!(value(&to_grid(&tensors)).is_zero());
        assert_eq!(value(&Grid::new(3, 0)).to_scalar(), 1.0);
    }
}

#[test]
fn entries_may_be_huge_or_tiny() {
    for scale in [1e-300, 1e300, 5e-324] {
        let grid = to_grid(&uniform(4, 2, || scale));
        let value =
            grid.plan(Direction::TopToBottom).unwrap().contract(&grid, &Options::new()).unwrap().value();
        assert!((value.ln_abs() - 16.0 * f64::ln(scale) - 24.0 * 2f64.ln()).abs() < 1e-9);
    }
}

#[test]
fn tensors_may_have_any_memory_order() {
    let tensor = Array4::from_shape_fn((1, 2, 3, 1), |(_, right, down, _)| (1 + right + 10 * down) as f64);
    let mut grid = Grid::new(2, 2);
    grid.insert(0, 0, tensor.permuted_axes([0, 2, 1, 3])).unwrap();
    grid.insert(0, 1, Array4::from_shape_vec((1, 1, 1, 3), vec![0.0, 0.0, 1.0]).unwrap()).unwrap();
    grid.insert(1, 0, Array4::from_shape_vec((2, 1, 1, 1), vec![1.0, 0.0]).unwrap()).unwrap();
    let value = grid.plan(Direction::LeftToRight).unwrap().contract(&grid, &Options::new()).unwrap().value();
    assert!((value.to_scalar() - 21.0).abs() < 1e-12);
}
