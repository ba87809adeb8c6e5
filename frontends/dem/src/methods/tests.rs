//! Each method, forced on models that are narrow enough to be exact.

use ndarray::Array2;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::{Decoder, ErrorModel, Prediction};

const ROTATED: &str = include_str!("../../tests/data/rotated_d4.dem");
const REPETITION: &str = include_str!("../../tests/data/repetition_d13.dem");

fn sweeps(chi: usize) -> impl Fn(Faults) -> Result<Solver, Error> {
    move |faults| Ok(Solver::Sweeps(Sweeps::new(faults, 16, chi)?.into()))
}

fn planar(faults: Faults) -> Result<Solver, Error> {
    Ok(Solver::Planar(Planar::new(&faults)?.expect("the model is planar").into()))
}

/// A method's predictions beside the exact ones, for shots drawn from the model. The decoders are told
/// that its errors are `rarity` times as likely.
fn beside_exact(
    text: &str,
    shots: usize,
    rarity: f64,
    solver: impl Fn(Faults) -> Result<Solver, Error>,
) -> Vec<(Prediction, Prediction)> {
    let (mut model, mut rng): (ErrorModel, _) = (text.parse().unwrap(), ChaCha8Rng::seed_from_u64(1));
    let mut events = Array2::default((shots, model.detector_count()));
    for error in &mut model.mechanisms {
        for shot in (0..shots).filter(|_| rng.random_bool(error.probability)) {
            error.effect.detectors.iter().for_each(|detector| events[[shot, detector]] ^= true);
        }
        error.probability *= rarity;
    }
    let forced = |faults: Faults| if faults.class_bits == 0 { Ok(Solver::Certain) } else { solver(faults) };
    let [found, exact] = [
        Decoder::with_solvers(&model, forced),
        Decoder::with_solvers(&model, |faults| Solver::exact(&faults)),
    ]
    .map(|decoder| decoder.unwrap().decode_batch(events.view()).unwrap());
    found.into_iter().zip(exact).collect()
}

#[track_caller]
fn assert_close(pairs: &[(Prediction, Prediction)], tolerance: impl Fn(f64) -> f64) {
    for (found, exact) in pairs {
        for (ours, right) in found.posteriors().iter().zip(exact.posteriors()) {
            assert!((ours - right).abs() <= tolerance(*right), "{found:?} {exact:?}");
        }
    }
}

#[test]
fn matchgates_are_exact_on_the_repetition_code_at_any_rate() {
    for rarity in [1.0, 1e-3, 1e-8] {
        assert_close(&beside_exact(REPETITION, 24, rarity, planar), |exact| 1e-8 * exact);
    }
}

#[test]
fn matchgates_take_several_boundaries_and_observables_anywhere() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..30 {
        // A 4 × 4 grid with a boundary on three sides. Adding a detector's parity moves an observable.
        let mut moved: Vec<usize> = (0..16).map(|_| rng.random_range(0..4)).collect();
        moved.push(0);
        let mut text = String::new();
        for at in 0..16 {
            let inner = [(at % 4 < 3, at + 1, 0), (at < 12, at + 4, 0)];
            for (_, other, class) in
                (inner.into_iter().chain([(at % 4 == 0, 16, 1), (at % 4 == 3, 16, 2), (at < 4, 16, 0)]))
                    .filter(|edge| edge.0)
            {
                let observables = ["", "L0", "L1", "L0 L1"][class ^ moved[at] ^ moved[other]];
                let other = if other < 16 { format!("D{other}") } else { String::new() };
                text += &format!("error({}) D{at} {other} {observables}\n", rng.random_range(0.01..0.3));
            }
        }
        assert_close(&beside_exact(&text, 8, 1.0, planar), |exact| 1e-8 * exact);
    }
}

#[test]
fn a_loop_that_flips_an_observable_is_not_taken_for_a_planar_graph() {
    let ring = "error(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D2 D0 L0".parse().unwrap();
    let declines =
        |faults: Faults| Solver::exact(&faults).inspect(|_| assert!(Planar::new(&faults).unwrap().is_none()));
    Decoder::with_solvers(&ring, declines).unwrap();
}

#[test]
fn sweeps_that_truncate_nothing_are_exact() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for round in 0..60 {
        // Five bits never need a bond over 4.
        let mut line = |_| {
            let targets =
                ["D0 ", "D1 ", "D2 ", "L0 ", "L1 "].map(|name| if rng.random_bool(0.4) { name } else { "" });
            format!("error({}) {}\n", rng.random_range(0.05..0.4), targets.concat())
        };
        let text: String = (0..3 + round % 9).map(&mut line).collect();
        assert_close(&beside_exact(&text, 8, [1.0, 1e-60][round % 2], sweeps(8)), |exact| 1e-4 * exact);
    }
}

#[test]
fn sweeps_choose_as_the_exact_sum_does_even_on_shots_far_too_heavy_for_the_model() {
    // The model's rates are 0.008, so these are for 10⁻⁴ and 10⁻¹⁴ too.
    for rarity in [1.0, 1.0 / 80.0, 1e-12] {
        let pairs = beside_exact(ROTATED, 160, rarity, sweeps(Decoder::DEFAULT_CHI));
        let (settled, marked): (Vec<_>, Vec<_>) =
            pairs.iter().partition(|pair| pair.0.convergence() == Convergence::Converged);
        for (found, exact) in settled {
            assert!(
                found.flips() == exact.flips() || exact.confidence() < 0.55,
                "{rarity}: {found:?} {exact:?}"
            );
        }
        assert!(marked.len() <= if rarity < 1e-3 { 40 } else { 3 }, "{rarity}: {}", marked.len());
    }
}
