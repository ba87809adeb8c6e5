//! Each method, forced on models that are narrow enough to be exact.

use ndarray::Array2;
use planartn_decoding::Tuning;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::{Decoder, ErrorModel, Prediction};

const ROTATED: &str = include_str!("../../tests/data/rotated_d4.dem");
const REPETITION: &str = include_str!("../../tests/data/repetition_d13.dem");

fn guided(chi: usize) -> impl Fn(Faults) -> Result<Solver, Error> {
    move |faults| {
        let heights = Heights::of(&faults);
        Ok(Solver::Guided(Guided::new(faults, heights, chi, &Tuning::DEFAULT)?.into()))
    }
}

fn sparse(tuning: Tuning) -> impl Fn(Faults) -> Result<Solver, Error> {
    move |faults| Ok(Solver::Sparse(SparseDecoder::new(faults, tuning.clone()).into()))
}

/// No model has so few faults of several pieces, so matching never applies.
const SEARCH: Tuning = Tuning { joint_share: -1.0, ..Tuning::DEFAULT };

fn planar(faults: Faults) -> Result<Solver, Error> {
    Ok(Solver::Matchgate(Matchgates::new(&faults)?.expect("the model is planar").into()))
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
    for error in &mut model.faults {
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
    let declines = |faults: Faults| {
        Solver::exact(&faults).inspect(|_| assert!(Matchgates::new(&faults).unwrap().is_none()))
    };
    Decoder::with_solvers(&ring, declines).unwrap();
}

#[test]
fn a_boundary_mps_that_truncates_nothing_is_exact() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for round in 0..60 {
        // Five bits never need a bond over 4.
        let mut line = |_| {
            let targets =
                ["D0 ", "D1 ", "D2 ", "L0 ", "L1 "].map(|name| if rng.random_bool(0.4) { name } else { "" });
            format!("error({}) {}\n", rng.random_range(0.05..0.4), targets.concat())
        };
        let text: String = (0..3 + round % 9).map(&mut line).collect();
        assert_close(&beside_exact(&text, 8, [1.0, 1e-60][round % 2], guided(8)), |exact| 1e-4 * exact);
    }
}

/// Every choice that is not marked must be the exact one, but for near ties. Gives how many are marked.
#[track_caller]
fn assert_same_choices(pairs: &[(Prediction, Prediction)], case: &str) -> usize {
    let (settled, marked): (Vec<_>, Vec<_>) =
        pairs.iter().partition(|pair| pair.0.convergence() == Convergence::Converged);
    for (found, exact) in settled {
        assert!(found.flips() == exact.flips() || exact.confidence() < 0.55, "{case}: {found:?} {exact:?}");
    }
    marked.len()
}

#[test]
fn every_method_chooses_as_the_exact_sum_does_even_on_shots_far_too_heavy_for_the_model() {
    // The model's rates are 0.008, so these are for 10⁻⁴ and 10⁻¹⁴ too.
    for rarity in [1.0, 1.0 / 80.0, 1e-12] {
        for (name, pairs) in [
            ("guided", beside_exact(ROTATED, 160, rarity, guided(Decoder::DEFAULT_CHI))),
            ("gate", beside_exact(ROTATED, 160, rarity, sparse(Tuning::DEFAULT))),
            ("search", beside_exact(ROTATED, 160, rarity, sparse(SEARCH))),
        ] {
            let marked = assert_same_choices(&pairs, &format!("{name} at {rarity}"));
            assert!(marked <= if rarity < 1e-3 { 40 } else { 3 }, "{name} at {rarity}: {marked}");
        }
    }
}

#[test]
fn contracting_every_shot_gives_nearly_the_exact_posteriors_and_the_gate_rough_ones() {
    let mean_error = |min_gap: f64| {
        let pairs = beside_exact(ROTATED, 200, 1.0, sparse(Tuning { min_gap, ..Tuning::DEFAULT }));
        let ln_odds = |one: &Prediction| (1.0 / one.posteriors()[0] - 1.0).ln();
        pairs.iter().map(|(found, exact)| (ln_odds(found) - ln_odds(exact)).abs()).sum::<f64>() / 200.0
    };
    let (contracted, matched) = (mean_error(f64::INFINITY), mean_error(0.0));
    assert!(contracted < 0.5 && 2.0 * contracted < matched && matched < 2.5, "{contracted} {matched}");
}

#[test]
fn the_search_agrees_with_enumeration_on_random_models() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for round in 0..300 {
        let (detectors, observables, count) = (3 + round % 12, 1 + round % 3, 4 + round % 11);
        let mut error = |_| {
            let size = rng.random_range(1..=6);
            let fired: usize =
                (0..detectors).choose_multiple(&mut rng, size).iter().map(|bit| 1 << bit).sum();
            (
                fired | rng.random_range(0..1usize << observables) << detectors,
                0.4 * 0.01f64.powf(rng.random()),
            )
        };
        let errors: Vec<(usize, f64)> = (0..count).map(&mut error).collect();
        let name =
            |bit: usize| if bit < detectors { format!(" D{bit}") } else { format!(" L{}", bit - detectors) };
        let mut text = format!("detector D{}\nlogical_observable L{}\n", detectors - 1, observables - 1);
        let mut weights = std::collections::BTreeMap::from([(0, 1.0)]);
        for &(mask, p) in &errors {
            text += &format!(
                "error({p}){}\n",
                (0..20).filter(|bit| mask >> bit & 1 == 1).map(name).collect::<String>()
            );
            for (before, weight) in std::mem::take(&mut weights) {
                *weights.entry(before).or_default() += weight * (1.0 - p);
                *weights.entry(before ^ mask).or_default() += weight * p;
            }
        }
        let forced = |faults: Faults| {
            if faults.class_bits == 0 { Ok(Solver::Certain) } else { sparse(SEARCH)(faults) }
        };
        let decoder = Decoder::with_solvers(&text.parse().unwrap(), forced).unwrap();
        // Any shot that is possible, however unlikely.
        for shot in weights.keys().choose_multiple(&mut rng, 12).into_iter().map(|all| all % (1 << detectors))
        {
            let found =
                decoder.decode(&(0..detectors).map(|bit| shot >> bit & 1 == 1).collect::<Vec<_>>()).unwrap();
            let weight = |flips: usize| weights.get(&(shot | flips << detectors)).copied().unwrap_or(0.0);
            let chosen = found.flips().iter().rev().fold(0, |flips, &flip| 2 * flips + usize::from(flip));
            let best = (0..1 << observables).map(weight).fold(0.0, f64::max);
            assert!(weight(chosen) > 0.999 * best, "{text}{shot:b}: {found:?}");
        }
    }
}

/// A torus of `side`² detectors, with two observables on its loops and no boundary. Adding the parities of
/// random detectors scatters the observables over all its edges.
fn torus(side: usize, rng: &mut ChaCha8Rng) -> String {
    let moved: Vec<usize> = (0..side * side).map(|_| rng.random_range(0..4)).collect();
    let mut text = String::new();
    for (row, col) in ndarray::indices((side, side)) {
        for (down, right, class) in [(1, 0, usize::from(row == 0)), (0, 1, 2 * usize::from(col == 0))] {
            let (at, other) = (row * side + col, (row + down) % side * side + (col + right) % side);
            let observables = ["", "L0", "L1", "L0 L1"][class ^ moved[at] ^ moved[other]];
            text += &format!("error({}) D{at} D{other} {observables}\n", rng.random_range(0.02..0.12));
        }
    }
    text
}

#[test]
fn the_gate_finds_rivals_with_no_boundary_and_observables_anywhere() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    for side in [3, 5, 6] {
        let text = torus(side, &mut rng);
        let [matched, gated, contracted] = [0.0, Tuning::DEFAULT.min_gap, f64::INFINITY]
            .map(|min_gap| beside_exact(&text, 400, 1.0, sparse(Tuning { min_gap, ..Tuning::DEFAULT })));
        assert!(assert_same_choices(&gated, "gate") + assert_same_choices(&contracted, "no gate") <= 2);
        // Matching alone is not enough, so it was the gate that found those rivals.
        assert!(side == 3 || matched.iter().any(|(found, exact)| found.flips() != exact.flips()));
    }
}

#[test]
fn an_infinite_least_gap_makes_the_gaps_those_of_the_exact_sum() {
    for tuning in [Tuning::DEFAULT, SEARCH] {
        let pairs = beside_exact(ROTATED, 60, 1.0, sparse(Tuning { min_gap: f64::INFINITY, ..tuning }));
        assert!(pairs.iter().filter(|pair| pair.1.gap() < Tuning::DEFAULT.weigh_gap).count() >= 20);
        for (found, exact) in &pairs {
            assert_eq!(found.method(), Method::Sparse);
            // Wider gaps are confirmed by no second sweep, so they need only be known to be wide.
            let [ours, right] = [found, exact].map(|one| one.gap().min(Tuning::DEFAULT.weigh_gap));
            assert!((ours - right).abs() < 0.1 + 0.1 * right, "{found:?} {exact:?}");
            assert!(found.gap() < exact.gap() + 3.0, "{found:?} {exact:?}");
            assert!((found.confidence() * (1.0 + (-found.gap()).exp()) - 1.0).abs() < 1e-12);
        }
    }
}

/// Some faults are erased, some impossible and the rest rescaled.
#[test]
fn a_plan_that_is_reweighed_answers_as_the_exact_sum_does() {
    type Plan<'a> = &'a dyn Fn(Faults) -> Result<Solver, Error>;
    let cases: [(&str, Plan<'_>, f64); 3] = [
        (REPETITION, &planar, 1e-7),
        (ROTATED, &sparse(Tuning { min_gap: f64::INFINITY, ..Tuning::DEFAULT }), 0.03),
        (ROTATED, &sparse(Tuning { min_gap: f64::INFINITY, ..SEARCH }), 0.03),
    ];
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for (text, solver, tolerance) in cases {
        let part = std::cell::RefCell::new(Faults::default());
        let keep = |faults: Faults| {
            if faults.class_bits > 0 {
                part.replace(faults);
            }
            Ok(Solver::Certain)
        };
        Decoder::with_solvers(&text.parse().unwrap(), keep).unwrap();
        let faults = part.into_inner();
        let (planned, mut answered) = (solver(faults.clone()).unwrap(), 0);
        for round in 0..30 {
            let own = |&odds: &f64| match rng.random_range(0..100) {
                0 => 1.0,
                1..10 if round % 3 == 0 => 0.0,
                _ => (odds * rng.random_range(0.1..2.0)).min(1.0),
            };
            let (odds, mut shot): (Vec<f64>, _) =
                (faults.odds.iter().map(own).collect(), vec![false; faults.detector_count]);
            for fault in (0..faults.len()).filter(|&fault| rng.random_bool(odds[fault] / (1.0 + odds[fault])))
            {
                faults.detectors_of(fault).for_each(|detector| shot[detector] ^= true);
            }
            let probabilities: Vec<f64> = odds.iter().map(|odds| odds / (1.0 + odds)).collect();
            let Some(found) = planned.solve_with_probabilities(&faults, &shot, &probabilities).unwrap()
            else {
                continue;
            };
            let exact = Posterior::exact(
                &values(&parity_sum(&faults, &odds).unwrap(), &[&shot]).unwrap()[0],
                Method::Exact,
            );
            let flip =
                |posterior: &Posterior| posterior.probabilities.of_parity(&[0].into_iter().collect())[1];
            assert!((flip(&found) - flip(&exact)).abs() < tolerance, "{found:?} {exact:?}");
            answered += 1;
        }
        assert!(answered >= 20);
    }
}
