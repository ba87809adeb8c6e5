use ndarray::{Array2, Array4, s};
use planartn::{
    Direction, Entry, Error, Grid, InstructionSet, Method, Options, Plan, Real, Side, Truncation,
};
use rand::prelude::*;

use crate::support::*;

/// A plan, and 19 networks for it with their table: one more than fills any register.
fn batch(side: usize, bond: usize, least_entry: f32) -> (Plan, Vec<Tensors<f64>>, Array2<f64>) {
    let mut rng = Random::seed_from_u64(7);
    let networks: Vec<_> =
        (0..19).map(|_| uniform(side, bond, || f64::from(rng.random_range(least_entry..1.0)))).collect();
    let columns: Vec<Vec<f64>> =
        networks.iter().map(|tensors| tensors.iter().flatten().flatten().copied().collect()).collect();
    let table = Array2::from_shape_fn((columns[0].len(), 19), |(row, column)| columns[column][row]);
    (to_grid(&networks[0]).plan(Direction::LeftToRight).unwrap(), networks, table)
}

fn assert_lanes_agree<T: Real>(least_entry: f32, convert: fn(f64) -> T, tolerance: f64) {
    for (side, bond, chis) in [(10, 2, &[1, 2, 3, 4, 5, 6, 8, 12, 16][..]), (5, 3, &[4, 7])] {
        let (plan, networks, table) = batch(side, bond, least_entry);
        for options in
            every_method().flat_map(|options| chis.iter().map(move |&chi| options.clone().chi(chi)))
        {
            let expected: Vec<_> =
                networks.iter().map(|tensors| plan.contract(&to_grid(tensors), &options).unwrap()).collect();
            for &set in InstructionSet::available() {
                let options = options.clone().instruction_set(set);
                let results = plan.contract_batch(table.mapv(convert).view(), &options).unwrap();
                assert_eq!(results.len(), 19);
                for (found, expected) in results.into_iter().map(Result::unwrap).zip(&expected) {
                    let error = relative_error(found.value(), expected.value().to_scalar().into());
                    assert!(error < tolerance, "{options:?}: {error}");
                    assert!(
                        (found.discarded_weight() - expected.discarded_weight()).abs() < tolerance,
                        "{options:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn every_width_of_f64_lanes_agrees_with_the_scalar_path() {
    assert_lanes_agree(-0.4, |entry| entry, 1e-9);
}

/// Heavy truncation magnifies round-off, so these networks are the milder.
#[test]
fn every_width_of_f32_lanes_agrees_with_the_scalar_path() {
    assert_lanes_agree(-0.1, |entry| entry as f32, 2e-4);
}

/// A grid of cells that fall into butterflies, with so many `wires` of one bit in each vertical link. One wire gives
/// parities, flips and crossings, and two give the qubits of a rotated code. A link's first weight is `one`, and so is a
/// weight that is left out.
fn butterfly_cells(side: usize, wires: usize, one: Entry) -> Grid<Entry> {
    let (mut rng, mut grid) = (Random::seed_from_u64(3), Grid::new(side, side));
    for (row, col) in ndarray::indices((side, side)) {
        let linked = [row > 0, col + 1 < side, row + 1 < side, col > 0];
        let sizes: [usize; 4] =
            std::array::from_fn(|leg| 1 << (usize::from(linked[leg]) * [wires, 1][leg % 2]));
        let first = 1 + CELL_ROWS * (row * side + col);
        let kind = if linked == [true; 4] { rng.random_range(0..9) } else { 8 };
        let entry = |(up, right, down, left): (usize, usize, usize, usize)| match kind {
            0..8 if wires == 2 => {
                let pauli = up ^ left ^ (2 * right);
                let is_even = down ^ left ^ (2 * right) == [0, 2, 1, 3][pauli];
                if is_even { Entry::Parameter(first + pauli) } else { Entry::ZERO }
            }
            0..3 if (up + right + down + left) % 2 == 0 => Entry::ONE,
            3 if up == down && right == left ^ up => Entry::ONE,
            4 if up == down && right == left => Entry::ONE,
            5..8 if up == down && right == left => Entry::Parameter(first + up + 2 * left),
            8 => Entry::Parameter(first + up + 4 * right + 8 * down + 32 * left),
            _ => Entry::ZERO,
        };
        grid.insert(row, col, Array4::from_shape_fn(sizes, entry)).unwrap();
        for leg in (0..4).filter(|&leg| linked[leg]) {
            let weight = |value| {
                if value > 0 && rng.random_bool(0.8) {
                    Entry::Parameter(first + 64 + 4 * leg + value)
                } else {
                    one
                }
            };
            grid.weigh(row, col, Side::ALL[leg], &(0..sizes[leg]).map(weight).collect::<Vec<_>>()).unwrap();
        }
    }
    grid
}

/// The parameters that each of those cells has to itself: 64 for entries, and 16 for link weights.
const CELL_ROWS: usize = 80;

/// Runs of such cells have a fused path, which a parameter in place of the constant 1 rules out.
#[test]
fn runs_of_butterflies_give_the_bits_of_the_general_path() {
    let mut rng = Random::seed_from_u64(4);
    let mut table = Array2::from_shape_simple_fn((1 + CELL_ROWS * 144, 16), || rng.random_range(0.1..1.0f32));
    table.row_mut(0).fill(1.0);
    let doubles = table.mapv(f64::from);
    for (is_double, wires, direction, fused_bonds) in [
        (false, 1, Direction::LeftToRight, &[2, 4, 6][..]),
        (false, 1, Direction::BottomToTop, &[2, 4, 6]),
        (false, 2, Direction::LeftToRight, &[2, 4]),
        (false, 2, Direction::RightToLeft, &[2, 4]),
        (true, 1, Direction::LeftToRight, &[2, 4]),
    ] {
        let [fast, general] = [Entry::ONE, Entry::Parameter(0)]
            .map(|one| butterfly_cells(12, wires, one).plan(direction).unwrap());
        for (&set, chi) in
            InstructionSet::available().iter().flat_map(|set| [2, 3, 4, 6].map(|chi| (set, chi)))
        {
            let options = Options::new().method(Method::ZipUp).truncation(Truncation::Pivoted);
            let options = options.chi(chi).instruction_set(set);
            let run = |plan: &Plan| match is_double {
                true => plan.contract_batch(doubles.view(), &options),
                false => plan.contract_batch(table.view(), &options),
            };
            for (found, expected) in run(&fast).unwrap().into_iter().zip(run(&general).unwrap()) {
                let (found, expected) = (found.unwrap(), expected.unwrap());
                assert_eq!(found.value(), expected.value(), "{set} {chi}");
                let is_fallback = set == InstructionSet::Scalar || (is_double && set == InstructionSet::Sse2);
                let has_path = fused_bonds.contains(&chi) && !is_fallback;
                assert!(
                    if has_path { found.fused_cells() >= 20 } else { found.fused_cells() == 0 },
                    "{set} {chi} {}",
                    found.fused_cells()
                );
                assert_eq!(expected.fused_cells(), 0);
                assert!((found.discarded_weight() / expected.discarded_weight() - 1.0).abs() < 1e-5);
            }
        }
    }
}

#[test]
fn a_result_depends_on_neither_neighbours_nor_threads() {
    let (plan, _, table) = batch(8, 2, -0.4);
    let mut table = table.mapv(|entry| entry as f32);
    table.column_mut(1).fill(0.0);
    table.column_mut(2).mapv_inplace(|entry| entry * 1e-25);
    table.column_mut(3).mapv_inplace(|entry| entry * 1e25);
    table[[100, 4]] = f32::NAN;
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    for options in every_method().map(|options| options.chi(4)) {
        let together = pool(3).install(|| plan.contract_batch(table.view(), &options)).unwrap();
        assert_eq!(together, pool(1).install(|| plan.contract_batch(table.view(), &options)).unwrap());
        for (column, expected) in together.iter().enumerate() {
            assert_eq!(
                &plan.contract_batch(table.slice(s![.., column..=column]), &options).unwrap()[0],
                expected
            );
        }
        assert!(
            together.iter().enumerate().all(|(column, result)| result.is_ok() == (column != 4)),
            "{options:?} {together:?}"
        );
        assert!(together[1].clone().unwrap().value().is_zero());
        assert_eq!(together[4], Err(Error::NotFinite));
    }
}

#[test]
fn single_precision_spans_its_whole_range() {
    let (plan, networks, table) = batch(5, 2, -0.1);
    for (options, scale) in every_method().flat_map(|options| [(options.clone(), 1e-25), (options, 1e25)]) {
        let results =
            plan.contract_batch(table.mapv(|entry| (entry * scale) as f32).view(), &options).unwrap();
        let found = results[0].clone().unwrap().value().ln_abs();
        assert!(
            (found - sum_directly(&networks[0], 0).re.ln() - 25.0 * f64::ln(scale)).abs() < 1e-4,
            "{options:?}"
        );
    }
}

#[test]
fn an_empty_batch_has_no_results() {
    let (plan, _, table) = batch(2, 2, 0.0);
    assert_eq!(plan.contract_batch(table.slice(s![.., ..0]), &Options::new()), Ok(vec![]));
}
