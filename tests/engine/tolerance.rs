//! Cold spin glasses, whose sweeps lose states in silence, against a transfer matrix in logarithms.

use ndarray::{Array4, array};
use planartn::{Direction, Environments, Error, Grid, Method, Network, Options, Tensor};

use crate::support::*;

#[test]
fn a_tolerance_gives_the_right_value_or_none() {
    let (mut answered, mut misled) = (0, 0);
    for (seed, beta) in (0..40).zip([3.0, 10.0, 20.0, 30.0].into_iter().cycle()) {
        let glass = Glass::new(12, beta, seed);
        let (network, ln_z, options) =
            (glass.network(), glass.ln_z(), Options::new().method(Method::Variational));
        let error = |options: Options| {
            network.contract(&options).map(|result| (result.value().ln_abs() - ln_z).abs())
        };
        assert!(
            error(options.clone()).unwrap() < 1e-9 && error(options.clone().tolerance(1e-6)).unwrap() < 1e-9
        );
        // At this bond limit, exact contraction cannot take over.
        match error(options.clone().chi(32).tolerance(1e-6)) {
            Ok(error) => (answered += 1, assert!(error < 3e-6, "{seed}: {error}")).1,
            Err(error) => assert!(matches!(error, Error::NotSettled { .. }), "{seed}: {error}"),
        }
        misled += usize::from(!error(options.chi(32)).is_ok_and(|error| error < 3e-6));
    }
    assert!(answered >= 10 && misled > 0, "{answered} {misled}");
}

/// The field points up near both ends and down between, so sweeps from either end drop the true ground state.
#[test]
fn a_state_that_both_ends_lose_is_not_forgotten() {
    let (rows, cols, mut network) = (12, 40, Network::new());
    for (row, col) in ndarray::indices((rows, cols)) {
        let (spin, field) = (row * cols + col, if (10..30).contains(&col) { -3.0 } else { 2.0 });
        network.add(Tensor::new(array![field, -field].mapv(f64::exp), [spin])).unwrap();
        for (_, other) in
            [(col + 1 < cols, spin + 1), (row + 1 < rows, spin + cols)].into_iter().filter(|pair| pair.0)
        {
            network.add(Tensor::new(array![[1.0, 1e-40], [1e-40, 1.0]], [spin, other])).unwrap();
        }
    }
    let ln_abs = |options: Options| {
        network.contract(&options.method(Method::Variational)).map(|result| result.value().ln_abs())
    };
    assert!(
        (ln_abs(Options::new()).unwrap() - 240.0).abs() < 1e-9
            && ln_abs(Options::new().chi(9)).unwrap() < 0.0
    );
    let settled = ln_abs(Options::new().chi(21).tolerance(1e-6));
    assert!(matches!(settled, Err(Error::NotSettled { .. })), "{settled:?}");
}

#[test]
fn spoilt_environments_show_a_discrepancy_or_are_refused() {
    let (mut spoilt, mut settled) = (0, 0);
    for seed in 0..12 {
        let (network, options) = (
            Glass::new(12, [10.0, 30.0][seed as usize % 2], seed).network(),
            Options::new().method(Method::Variational),
        );
        let exact = network.environments(&options).unwrap();
        let error = |found: &Environments| {
            (0..144)
                .map(|spin| (found.marginal(spin).unwrap()[0] - exact.marginal(spin).unwrap()[0]).abs())
                .fold(0.0, f64::max)
        };
        if let Ok(found) = network.environments(&options.clone().chi(16)) {
            assert!(error(&found) < 0.1 || found.discrepancy() > 0.1, "{seed}");
            spoilt += usize::from(error(&found) > 0.1);
        }
        if let Ok(found) = network.environments(&options.chi(48).tolerance(1e-6)) {
            assert!(error(&found) < 1e-5, "{seed}");
            settled += 1;
        }
    }
    assert!(spoilt > 0 && settled > 0, "{spoilt} {settled}");
}

/// Each row has two terms, of which one lies 10⁻⁴⁰⁰ below the other midway. The bond is too large for a sweep
/// with unbounded exponents.
#[test]
fn a_wide_grid_keeps_what_underflows_midway() {
    let (rows, cols, mut grid) = (18, 8, Grid::new(18, 8));
    for (row, col) in ndarray::indices((rows, cols)) {
        let size = |linked: bool| 1 + usize::from(linked);
        let shape = (size(row > 0), size(col + 1 < cols), size(row + 1 < rows), size(col > 0));
        let entry =
            |(_, right, _, left): (usize, usize, usize, usize)| match if col == 0 { right } else { left } {
                value if col > 0 && col + 1 < cols && right != value => 0.0,
                value if (value == 1) == (col < cols / 2) => 1e-100,
                _ => 1.0,
            };
        grid.insert(row, col, Array4::from_shape_fn(shape, entry)).unwrap();
    }
    let value = grid.plan(Direction::LeftToRight).unwrap().contract(&grid, &Options::new()).unwrap().value();
    let expected = rows as f64 * (2f64.ln() - 400.0 * 10f64.ln()) + ((rows - 1) * cols) as f64 * 2f64.ln();
    assert!((value.ln_abs() - expected).abs() < 1e-9);
}
