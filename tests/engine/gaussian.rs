use ndarray::Array2;
use planartn::{Direction, Entry, Error, GaussianState, IsingModel, Matchgate, Options};
use proptest::prelude::{ProptestConfig, prop_assert, proptest};
use rand::prelude::*;

use crate::support::*;

fn random_gates(rng: &mut Random, modes: usize, count: usize, weights: &[f64]) -> Vec<Matchgate> {
    let gate = |_| {
        let (mode, weights) = (rng.random_range(0..modes), [1.0, *weights.choose(rng).unwrap()]);
        let weights = if rng.random() { weights } else { [0.5 * weights[1], 0.5] };
        if mode + 1 < modes && rng.random_bool(0.6) {
            Matchgate::Flip { mode, weights }
        } else {
            Matchgate::Diagonal { mode, weights }
        }
    };
    (0..count).map(gate).collect()
}

/// All 2ⁿ amplitudes. None is ever negative, so each keeps its relative accuracy.
fn simulate(mut amplitudes: Vec<f64>, gates: &[Matchgate]) -> Vec<f64> {
    for gate in gates {
        let amplitude = |bits: usize| match *gate {
            Matchgate::Diagonal { mode, weights } => weights[bits >> mode & 1] * amplitudes[bits],
            Matchgate::Flip { mode, weights } => {
                weights[0] * amplitudes[bits] + weights[1] * amplitudes[bits ^ 3 << mode]
            }
            _ => unreachable!(),
        };
        amplitudes = (0..amplitudes.len()).map(amplitude).collect();
    }
    amplitudes
}

fn enumerate(spins: usize, couplings: &[(usize, usize, f64)], beta: f64) -> f64 {
    let power = |state: usize| {
        couplings
            .iter()
            .map(|&(a, b, j)| if (state >> a ^ state >> b) & 1 == 0 { beta * j } else { -beta * j })
            .sum()
    };
    let powers: Vec<f64> = (0..1 << spins).map(power).collect();
    let top = powers.iter().copied().fold(f64::MIN, f64::max);
    top + powers.iter().map(|power| (power - top).exp()).sum::<f64>().ln()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, ..seeded(0) })]

    #[test]
    fn overlaps_agree_with_state_vectors(seed: u64, modes in 1..8usize, count in 0..40usize, kind in 0..3usize) {
        let mut rng = Random::seed_from_u64(seed);
        let weights = [&[0.1, 0.3, 1.0, 2.5][..], &[0.0, 1.0, 0.2, 0.7, 3.0], &[1e-3, 1e-9, 1e-14, 0.0, 1.0, 1.0 - 1e-9]][kind];
        let (first, second) = (random_gates(&mut rng, modes, count, weights), random_gates(&mut rng, modes, count / 4, weights));
        let (mut ket, mut bra) = (GaussianState::even(modes), GaussianState::vacuum(modes));
        ket.apply(first.clone()).unwrap();
        bra.apply(second.clone()).unwrap();

        let even = (0..1u32 << modes).map(|bits| f64::from(bits.count_ones() % 2 == 0)).collect();
        let vacuum = (0..1 << modes).map(|bits| f64::from(bits == 0)).collect();
        let expected: f64 = simulate(even, &first).iter().zip(simulate(vacuum, &second)).map(|(a, b)| a * b).sum();
        let found = ket.overlap(&bra).unwrap().to_scalar();
        prop_assert!((found - expected).abs() <= 1e-9 * expected, "{found:e} against {expected:e}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn planar_ising_models_agree_with_enumeration(seed: u64, spins in 1..=20usize, kind in 0..4usize) {
        let mut rng = Random::seed_from_u64(seed);
        let spins = if seed.is_multiple_of(4) { spins } else { spins.min(13) };
        let (keep, beta) = (rng.random_range(0.5..1.2f64).min(1.0), [0.3, 1.0, -4.0, 60.0][kind]);
        let mut couplings = vec![(0, 0, 0.25)];
        for [a, b] in delaunay(&mut rng, spins).1 {
            let coupling = if seed % 3 == 0 { *[-1.0, 1.0].choose(&mut rng).unwrap() } else { rng.random_range(-1.0..1.0) };
            couplings.extend(rng.random_bool(keep).then_some((a, b, coupling)));
        }
        couplings.extend(couplings.last().map(|&(a, b, _)| (b, a, 0.5)));
        let (found, expected) = (model(spins, &couplings).partition_function(beta).unwrap().ln_abs(), enumerate(spins, &couplings, beta));
        prop_assert!((found - expected).abs() < 1e-10, "{found} against {expected}");
    }
}

#[test]
fn a_frustrated_model_near_zero_temperature_counts_its_ground_states() {
    let couplings: Vec<_> =
        delaunay(&mut Random::seed_from_u64(1), 12).1.into_iter().map(|[a, b]| (a, b, -1.0)).collect();
    for beta in [20.0, 200.0] {
        let found = model(12, &couplings).partition_function(beta).unwrap().ln_abs();
        assert!((found - enumerate(12, &couplings, beta)).abs() < 1e-9, "{beta}");
    }
    assert_eq!(model(12, &couplings).partition_function(1e5), Err(Error::PrecisionExhausted));
}

#[test]
fn the_critical_ising_lattice_has_its_exact_free_energy() {
    assert!(
        (lattice(32).partition_function(0.4406867935).unwrap().ln_abs() - 940.874_207_728_4).abs() < 1e-8
    );
}

#[test]
fn both_backends_give_the_same_partition_function() {
    let mut lines = Vec::new();
    for beta in [0.1, 0.44, 1.5] {
        let (grid, exact) = (ising(10, beta), lattice(10).partition_function(beta).unwrap());
        let swept =
            grid.plan(Direction::LeftToRight).unwrap().contract(&grid, &Options::new()).unwrap().value();
        assert!((exact.ln_abs() - swept.ln_abs()).abs() < 1e-10, "{beta}");
        lines.push(format!("10x10 beta={beta}: {exact:.8}"));
    }
    insta::assert_snapshot!(lines.join("\n"));
}

#[test]
fn a_batch_agrees_with_single_overlaps() {
    let mut rng = Random::seed_from_u64(2);
    let mut table = Array2::from_shape_simple_fn((2 * 60, 19), || rng.random_range(0.0..1.0f64).powi(4));
    table.column_mut(3).mapv_inplace(|weight| weight.powi(8));
    table.column_mut(5).fill(0.0);
    fn state<T: Copy + Into<Entry>>(weight: impl Fn(usize) -> T) -> GaussianState<T> {
        let mut state = GaussianState::even(6);
        let gate = |index: usize| {
            let (mode, weights) = (index * 7 % 5, [weight(2 * index), weight(2 * index + 1)]);
            if index.is_multiple_of(2) {
                Matchgate::Flip { mode, weights }
            } else {
                Matchgate::Diagonal { mode, weights }
            }
        };
        state.apply((0..60).map(gate)).unwrap();
        state
    }
    let results = state(Entry::Parameter).overlap_batch(&GaussianState::even(6), table.view()).unwrap();
    for (column, found) in table.columns().into_iter().zip(results) {
        let (found, expected) =
            (found.unwrap(), state(|row| column[row]).overlap(&GaussianState::even(6)).unwrap());
        assert!(found == expected || (found.ln_abs() - expected.ln_abs()).abs() < 1e-9);
    }
}

#[test]
fn bad_models_and_gates_are_refused() {
    let complete: Vec<_> = (0..5).flat_map(|a| (0..a).map(move |b| (a, b, 1.0))).collect();
    let utilities: Vec<_> = (0..9).map(|pair| (pair / 3, 3 + pair % 3, -1.0)).collect();
    assert_eq!(model(6, &utilities).partition_function(1.0), Err(Error::NotPlanar));
    let mut state = GaussianState::even(3);
    let mut batch = GaussianState::vacuum(1);
    batch.apply([Matchgate::Diagonal { mode: 0, weights: [Entry::ONE, Entry::Parameter(0)] }]).unwrap();
    let errors = [
        model(5, &complete).partition_function(1.0).err(),
        model(2, &[(0, 1, 1.0)]).partition_function(f64::NAN).err(),
        IsingModel::new(2).couple(0, 2, 1.0).err(),
        IsingModel::new(2).couple(0, 1, f64::INFINITY).err(),
        state.apply([Matchgate::Flip { mode: 2, weights: [1.0, 1.0] }]).err(),
        state.apply([Matchgate::Diagonal { mode: 2, weights: [1.0, -0.5] }]).err(),
        state.overlap(&GaussianState::vacuum(4)).err(),
        batch.overlap_batch(&batch, Array2::ones((0, 1)).view()).err(),
        batch.overlap_batch(&batch, (-Array2::<f64>::ones((1, 1))).view()).err(),
    ];
    insta::assert_snapshot!(errors.map(|error| error.unwrap().to_string()).join("\n"));
}

#[test]
fn both_parts_of_a_split_overlap_agree_with_state_vectors() {
    let mut rng = Random::seed_from_u64(8);
    let symbolic = |gate: &Matchgate| match *gate {
        Matchgate::Diagonal { mode, weights } => {
            Matchgate::Diagonal { mode, weights: weights.map(Entry::Constant) }
        }
        Matchgate::Flip { mode, weights } => Matchgate::Flip { mode, weights: weights.map(Entry::Constant) },
        _ => unreachable!(),
    };
    // The later weights leave one part zero, or far below the other's round-off.
    for weights in [&[0.1, 0.3, 2.5][..], &[0.0, 1.0, 0.2], &[1e-3, 1e-14, 1.0]].repeat(300) {
        let modes = rng.random_range(2..7);
        let (gates, mode) = (random_gates(&mut rng, modes, 25, weights), rng.random_range(0..modes));
        let mut state = GaussianState::vacuum(modes);
        state.apply(gates.iter().map(symbolic)).unwrap();
        let (closing, table) = (GaussianState::even(modes), Array2::zeros((0, 1)));
        let parts = state.split_overlap_batch(&closing, mode, table.view()).unwrap().remove(0);

        let amplitudes = simulate((0..1 << modes).map(|bits| f64::from(bits == 0)).collect(), &gates);
        for (value, part) in parts.into_iter().enumerate() {
            let expected: f64 =
                (0..1 << modes).filter(|bits| bits >> mode & 1 == value).map(|bits| amplitudes[bits]).sum();
            assert!((part.unwrap().to_scalar() - expected).abs() <= 1e-8 * expected, "{gates:?}");
        }
        assert!(state.split_overlap_batch(&closing, modes, table.view()).is_err());
    }
}
