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

#[test]
fn strings_that_no_bond_resolves_are_settled() {
    let decoder = Decoder::with_chi(&crate::support::text("stops.dem").parse().unwrap(), 64).unwrap();
    let hits: Vec<usize> =
        crate::support::text("stops.hits").trim().split(',').map(|hit| hit.parse().unwrap()).collect();
    let found = decoder.decode(&Vec::from_iter((0..312).map(|detector| hits.contains(&detector)))).unwrap();
    // PyMatching's lightest explanation flips the observable too.
    assert!(found.flips() == [true] && found.convergence() == Convergence::Converged);
}

/// A periodic cubic lattice of 125 detectors, whose loops along one axis flip the observable.
fn cube(p: f64) -> String {
    let edge = |at: usize, stride: usize| {
        let other = at + stride * ((at / stride + 1) % 5) - stride * (at / stride % 5);
        (vec![at, other], Vec::from_iter((stride == 25 && at < 25).then_some(0)), p)
    };
    text(&Vec::from_iter((0..125).flat_map(|at| [1, 5, 25].map(|stride| edge(at, stride)))))
}

fn decode_hits(model: &str, min_gap: f64, hits: &[usize]) -> Prediction {
    let decoder = Decoder::with_settings(&model.parse().unwrap(), &Settings::new().min_gap(min_gap)).unwrap();
    assert_eq!(decoder.method(), Method::Sparse);
    decoder
        .decode(&Vec::from_iter((0..decoder.detector_count()).map(|detector| hits.contains(&detector))))
        .unwrap()
}

#[test]
fn the_gate_trusts_no_piece_that_was_matched_without_the_rest_of_its_error() {
    // The likely error fires D127 too, and nothing likely mends that. So the error at 10⁻⁵ it is.
    let extra =
        "error(0.01) D125 D126 D127 L0\nerror(1e-9) D127\nerror(1e-5) D125 D126\nerror(1e-9) D127 D60";
    let found = decode_hits(&(cube(0.01) + extra), Settings::DEFAULT_MIN_GAP, &[125, 126]);
    assert!(found.flips() == [false] && found.confidence() > 0.99, "{found:?}");
}

#[test]
fn a_least_gap_of_zero_keeps_the_matching_where_strings_are_closed() {
    let found = decode_hits(&(cube(0.001) + "error(0.001) L0"), 0.0, &[0, 25]);
    assert!(found.flips() == [true] && found.confidence() > 0.99, "{found:?}");
}

#[test]
fn the_search_keeps_rare_errors_where_a_shot_needs_some() {
    // One error at 10⁻¹³ is 25,000 times as likely as two at 2·10⁻⁹. The last keeps matching from applying.
    let rare = "error(2e-9) D125\nerror(2e-9) D126\nerror(1e-13) D125 D126 L0\nerror(1e-20) D126 D60\n";
    let model = cube(0.01) + rare + &text(&[((0..11).collect(), vec![], 0.001)]);
    let found = decode_hits(&model, Settings::DEFAULT_MIN_GAP, &[125, 126]);
    assert!(found.flips() == [true] && (found.confidence() - 25_000.0 / 25_001.0).abs() < 1e-5, "{found:?}");
}
