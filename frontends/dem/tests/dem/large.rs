//! Models far too wide to be exact, on which the right answer is known another way.

use planartn_dem::ndarray::Array2;
use planartn_dem::{Convergence, Decoder, Method, Prediction, Settings};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::support::decoder;

/// An error's detectors and observables, and its probability.
type Line = (Vec<usize>, Vec<usize>, f64);

fn text(lines: &[Line]) -> String {
    let names = |letter: char, numbers: &[usize]| {
        numbers.iter().map(|number| format!(" {letter}{number}")).collect::<String>()
    };
    lines
        .iter()
        .map(|(fired, flipped, p)| format!("error({p}){}{}\n", names('D', fired), names('L', flipped)))
        .collect()
}

/// Decodes each set of errors, and gives the predictions with the flips that really happened.
fn decode(decoder: &Decoder, lines: &[Line], sets: &[Vec<usize>]) -> Vec<(Prediction, Vec<bool>)> {
    let mut events = Array2::default((sets.len(), decoder.detector_count()));
    let mut actual = vec![vec![false; decoder.observable_count()]; sets.len()];
    for (shot, set) in sets.iter().enumerate() {
        for (fired, flipped, _) in set.iter().map(|&error| &lines[error]) {
            fired.iter().for_each(|&detector| events[[shot, detector]] ^= true);
            flipped.iter().for_each(|&observable| actual[shot][observable] ^= true);
        }
    }
    decoder.decode_batch(events.view()).unwrap().into_iter().zip(actual).collect()
}

fn draw(lines: &[Line], shots: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<usize>> {
    (0..shots).map(|_| (0..lines.len()).filter(|&error| rng.random_bool(lines[error].2)).collect()).collect()
}

/// The bit flips of a planar code of this distance, over so many rounds whose measurements may err too. The
/// first `distance` errors of each row cross the code, and the first of those flips the observable.
fn planar_bit_flips(distance: usize, rounds: usize, p: f64) -> Vec<Line> {
    let at = |round: usize, row: usize, col: usize| (round * distance + row) * (distance - 1) + col;
    let mut lines = Vec::new();
    for (round, row, col) in planartn_dem::ndarray::indices((rounds, distance, distance)) {
        let ends = [col.checked_sub(1), (col + 1 < distance).then_some(col)].into_iter().flatten();
        lines.push((
            ends.map(|col| at(round, row, col)).collect(),
            Vec::from_iter((col == 0).then_some(0)),
            p,
        ));
    }
    for (round, row, col) in planartn_dem::ndarray::indices((rounds, distance, distance - 1)) {
        let others = [
            (row + 1 < distance).then(|| at(round, row + 1, col)),
            (round + 1 < rounds).then(|| at(round + 1, row, col)),
        ];
        lines.extend(others.into_iter().flatten().map(|other| (vec![at(round, row, col), other], vec![], p)));
    }
    lines
}

#[test]
fn strings_of_under_half_the_distance_are_corrected_at_low_noise() {
    let (distance, mut rng) = (15, ChaCha8Rng::seed_from_u64(1));
    for (p, min_gap) in [(1e-4, Settings::DEFAULT_MIN_GAP), (1e-4, f64::INFINITY), (1e-9, f64::INFINITY)] {
        let lines = planar_bit_flips(distance, 8, p);
        let decoder =
            Decoder::with_settings(&text(&lines).parse().unwrap(), &Settings::new().min_gap(min_gap))
                .unwrap();
        let mut string = |_| {
            let first = rng.random_range(0..8 * distance) * distance;
            let (start, is_solid) = (rng.random_range(0..=8), rng.random());
            let cols = if is_solid {
                (start..start + 7).collect()
            } else {
                (0..distance).choose_multiple(&mut rng, 7)
            };
            cols.into_iter().map(|col| first + col).collect()
        };
        assert_eq!(decoder.method(), Method::Sparse);
        for (found, actual) in decode(&decoder, &lines, &(0..40).map(&mut string).collect::<Vec<_>>()) {
            // The rival is the rest of the row, which has one error more.
            assert!(
                found.flips() == actual && found.convergence() == Convergence::Converged,
                "{p}: {found:?}"
            );
            let rival = found.posteriors()[0].min(1.0 - found.posteriors()[0]);
            assert!((rival / p).ln().abs() < 0.5, "{p}: {found:?}");
        }
    }
}

#[test]
fn one_observable_for_each_qubit_gives_a_lightest_correction() {
    let mut lines = planar_bit_flips(33, 1, 0.02);
    lines.iter_mut().enumerate().for_each(|(qubit, line)| line.1 = vec![qubit]);
    let (decoder, sets) = (decoder(&text(&lines)), draw(&lines, 12, &mut ChaCha8Rng::seed_from_u64(2)));
    assert!(decoder.observable_count() > 2000);
    let events = |set: &[usize]| {
        set.iter().flat_map(|&qubit| lines[qubit].0.clone()).collect::<planartn_decoding::SparseBits>()
    };
    for ((found, _), set) in decode(&decoder, &lines, &sets).into_iter().zip(&sets) {
        let correction: Vec<usize> = (0..lines.len()).filter(|&qubit| found.flips()[qubit]).collect();
        assert!(events(&correction) == events(set) && correction.len() <= set.len());
        assert_eq!(found.convergence(), Convergence::Converged);
    }
}

#[test]
fn a_random_code_with_no_geometry_and_forty_observables_is_decoded() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let lines: Vec<Line> =
        (0..3000).map(|error| ((0..600).choose_multiple(&mut rng, 5), vec![error % 40], 0.005)).collect();
    let decoder = decoder(&text(&lines));
    assert_eq!(decoder.method(), Method::Sparse);
    // Some fifteen errors fire 600 detectors in a way that no other set so light does.
    for (found, actual) in decode(&decoder, &lines, &draw(&lines, 20, &mut rng)) {
        assert!(found.flips() == actual && found.convergence() == Convergence::Converged);
    }
}

#[test]
fn parts_may_share_any_number_of_observables() {
    // Part k flips observable k or the next, around a ring. Either all flip their own, or all the next, to one effect.
    let part = |k: usize| [(vec![k], vec![k], 0.1), (vec![k], vec![(k + 1) % 30], 0.001)];
    let lines: Vec<Line> = (0..30).flat_map(part).collect();
    let (found, actual) =
        decode(&decoder(&text(&lines)), &lines, &[(0..30).map(|k| 2 * k).collect()]).remove(0);
    let own = (1.0f64 / 9.0) / (1.0 / 9.0 + 1.0 / 999.0);
    assert!(found.flips() == actual && found.convergence() == Convergence::Converged);
    assert!((found.confidence() - own.powi(30)).abs() < 1e-9, "{found:?}");
}

#[test]
fn a_wide_noisy_plane_takes_the_boundary_mps_which_chi_bounds() {
    // A second error on each pair of neighbouring qubits leaves no graph for matchgates.
    let mut lines = planar_bit_flips(41, 1, 0.07);
    for qubit in (0..41 * 40).step_by(7) {
        let (first, second) = (lines[qubit].clone(), lines[qubit + 41].clone());
        lines.push(([first.0, second.0].concat(), [first.1, second.1].concat(), 0.01));
    }
    let sets = draw(&lines, 8, &mut ChaCha8Rng::seed_from_u64(4));
    let [usual, crude] =
        [Decoder::DEFAULT_CHI, 1].map(|chi| Decoder::with_chi(&text(&lines).parse().unwrap(), chi).unwrap());
    assert_eq!(usual.method(), Method::Guided);
    for (found, actual) in decode(&usual, &lines, &sets) {
        assert!(found.flips() == actual && found.convergence() == Convergence::Converged);
    }
    assert!(
        decode(&crude, &lines, &sets[..3])
            .iter()
            .any(|pair| pair.0.convergence() == Convergence::Unconverged)
    );
}
