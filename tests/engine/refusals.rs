use ndarray::{Array2, Array4, Array5};
use planartn::{Direction, Error, Grid, Network, Options, Side, Tensor};

use crate::support::*;

fn message<T>(result: Result<T, Error>) -> String {
    result.err().unwrap().to_string()
}

#[test]
fn bad_grids_name_the_tensor_and_the_cause() {
    let mut grid = Grid::new(2, 3);
    let mut messages = vec![
        message(grid.insert(2, 0, Array4::ones((1, 1, 1, 1)))),
        message(grid.insert(0, 0, Array4::ones((1, 0, 1, 1)))),
        message(grid.insert(0, 0, Array4::from_elem((1, 1, 1, 1), f64::NAN))),
        message(grid.weigh(0, 0, Side::Up, &[1.0])),
    ];
    grid.insert(0, 0, Array5::ones((1, 2, 1, 1, 2))).unwrap();
    messages.push(message(grid.weigh(0, 0, Side::Right, &[1.0])));
    messages.push(message(grid.weigh(0, 0, Side::Right, &[1.0, 0.0])));
    messages.push(message(grid.plan(Direction::LeftToRight)));
    for shape in [(1, 1, 1, 3, 2), (1, 1, 1, 2, 3)] {
        grid.insert(0, 2, Array5::ones(shape)).unwrap();
        messages.push(message(grid.plan(Direction::LeftToRight)));
    }
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn values_must_fit_the_plan() {
    let grid = ising(3, 0.4);
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    assert!(matches!(plan.contract(&ising(4, 0.4), &Options::new()), Err(Error::Mismatch(_))));
    assert!(matches!(plan.contract(&grid, &Options::new().chi(0)), Err(Error::BadSetting(_))));
    let short = Array2::<f32>::ones((plan.parameter_count() - 1, 4));
    assert!(matches!(plan.contract_batch(short.view(), &Options::new()), Err(Error::Mismatch(_))));
}

#[test]
fn a_contraction_that_cannot_fit_is_refused() {
    let grid = ising(60, 0.4);
    let plan = grid.plan(Direction::LeftToRight).unwrap();
    for options in [Options::new(), Options::new().chi(1_000_000)] {
        assert!(
            matches!(plan.contract(&grid, &options), Err(Error::TooLarge { needed, .. }) if needed > 1e13)
        );
        let table = Array2::<f32>::ones((plan.parameter_count(), 1));
        assert!(
            matches!(plan.contract_batch(table.view(), &options), Err(Error::TooLarge { needed, .. }) if needed > 1e13)
        );
    }
}

/// An index that three tensors share becomes a copy tensor, which the sweep of a batch holds as a full
/// matrix.
#[test]
fn a_shared_index_whose_square_cannot_fit_is_refused() {
    let (mut star, vector) = (Network::new(), ndarray::Array1::from_elem(300_000, planartn::Entry::ONE));
    (0..3).for_each(|_| star.add(Tensor::new(vector.clone(), ["i"])).unwrap());
    let refusal =
        star.plan().unwrap().contract_batch(ndarray::Array2::<f64>::zeros((0, 1)).view(), &Options::new());
    assert!(matches!(refusal, Err(Error::TooLarge { .. })));
}
