//! Each example against something independent, and its output as a snapshot.
#![expect(dead_code, reason = "each example has a `main`")]

#[path = "../../examples/dominoes.rs"]
mod dominoes;
#[path = "../../examples/grid.rs"]
mod grid;
#[path = "../../examples/hard_squares.rs"]
mod hard_squares;
#[path = "../../examples/irregular_graph.rs"]
mod irregular_graph;
#[path = "../../examples/ising_in_a_field.rs"]
mod ising_in_a_field;
#[path = "../../examples/peps_overlap.rs"]
mod peps_overlap;
#[path = "../../examples/random_bond_ising.rs"]
mod random_bond_ising;

use ndarray::{Axis, s};
use planartn::{Complex64, Direction, Network, Options};

use crate::support::{relative_error, sum_directly};

#[track_caller]
fn assert_counts(network: Network, expected: f64) {
    let error = relative_error(network.contract(&Options::new()).unwrap().value(), expected.into());
    assert!(error < 1e-10, "{error}");
}

#[test]
fn hard_squares() {
    assert_counts(hard_squares::hard_squares(10).unwrap(), 2_030_049_051_145_980_050.0);
    insta::assert_snapshot!(hard_squares::report().unwrap());
}

#[test]
fn dominoes() {
    assert_counts(dominoes::dominoes(8, 8).unwrap(), 12_988_816.0);
    assert!(dominoes::dominoes(11, 11).unwrap().contract(&Options::new()).unwrap().value().is_zero());
    insta::assert_snapshot!(dominoes::report().unwrap());
}

/// There are 218,348 alternating sign matrices of size 7.
#[test]
fn square_ice() {
    let ice = grid::square_ice(7).unwrap();
    let count = ice.plan(Direction::TopToBottom).unwrap().contract(&ice, &Options::new()).unwrap().value();
    assert!(relative_error(count, 218_348.0.into()) < 1e-10);
    insta::assert_snapshot!(grid::report().unwrap());
}

#[test]
fn ising_in_a_field() {
    let weight = |state: u32| {
        let unequal =
            ((state ^ state >> 1) & 0x7777).count_ones() + ((state ^ state >> 4) & 0xfff).count_ones();
        f64::exp(0.4 * (24.0 - 2.0 * f64::from(unequal)) + 0.3 * (16.0 - 2.0 * f64::from(state.count_ones())))
    };
    assert_counts(ising_in_a_field::ising(4, 0.4, 0.3).unwrap(), (0..1 << 16).map(weight).sum());
    insta::assert_snapshot!(ising_in_a_field::report().unwrap());
}

#[test]
fn peps_overlap() {
    let states = [1, 2].map(|seed| peps_overlap::random_peps(3, 2, seed));
    let amplitude = |state: &peps_overlap::Peps, spins: usize| {
        let site = |(row, col)| {
            Some(
                state[[row, col]]
                    .slice(s![.., .., .., .., spins >> (3 * row + col) & 1])
                    .insert_axis(Axis(4))
                    .to_owned(),
            )
        };
        sum_directly(&ndarray::Array2::from_shape_fn((3, 3), site), 0)
    };
    let expected: Complex64 =
        (0..512).map(|spins| amplitude(&states[0], spins).conj() * amplitude(&states[1], spins)).sum();
    assert!(
        relative_error(peps_overlap::overlap(&states[0], &states[1], &Options::new()).unwrap(), expected)
            < 1e-10
    );
    insta::assert_snapshot!(peps_overlap::report().unwrap());
}

#[test]
fn irregular_graph() {
    let edges = irregular_graph::triangulation(9, 3);
    let is_proper =
        |colours: &usize| edges.iter().all(|[a, b]| (colours >> (2 * a) ^ colours >> (2 * b)) & 3 != 0);
    assert_counts(
        irregular_graph::colourings(&edges, 4).unwrap(),
        (0..1 << 18).filter(is_proper).count() as f64,
    );
    insta::assert_snapshot!(irregular_graph::report().unwrap());
}

/// With every bond negative, flipping one sublattice gives the ferromagnet.
#[test]
fn random_bond_ising() {
    let [ferro, antiferro] = [0.0, 1.0].map(|p| {
        random_bond_ising::random_bonds(32, p, 1).unwrap().partition_function(0.4406867935).unwrap()
    });
    assert!([ferro, antiferro].iter().all(|value| (value.ln_abs() - 940.874_207_728_4).abs() < 1e-8));
    insta::assert_snapshot!(random_bond_ising::report().unwrap());
}
