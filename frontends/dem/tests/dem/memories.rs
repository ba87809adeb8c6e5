//! Memory experiments that Stim generated.

use planartn_dem::ndarray::{Array2, s};
use planartn_dem::{Convergence, Decoder, Method, Prediction, Settings};

use crate::support::{Memory, decoder, memory};

fn mistakes(predictions: &[Prediction], memory: &Memory) -> usize {
    predictions
        .iter()
        .zip(&memory.actual)
        .filter(|(prediction, actual)| prediction.flips() != [**actual])
        .count()
}

fn unconverged(predictions: &[Prediction]) -> usize {
    predictions.iter().filter(|prediction| prediction.convergence() == Convergence::Unconverged).count()
}

#[test]
fn the_surface_code_takes_sparse_sweeps_and_beats_correlated_matching() {
    let memory = memory("rotated_d5");
    let decoder = decoder(&memory.model);
    let predictions = decoder.decode_batch(memory.events.view()).unwrap();
    assert_eq!(decoder.method(), Method::Sparse);
    assert!(mistakes(&predictions, &memory) < memory.matching_mistakes);
    assert!(unconverged(&predictions) <= 5);
}

#[test]
fn the_repetition_code_is_exact_and_no_worse_than_matching() {
    let memory = memory("repetition_d25");
    let decoder = decoder(&memory.model);
    let predictions = decoder.decode_batch(memory.events.view()).unwrap();
    assert_eq!(decoder.method(), Method::Matchgate);
    assert!(mistakes(&predictions, &memory) <= memory.matching_mistakes);
}

#[test]
fn the_least_gap_trades_mistakes_for_contraction_and_the_bond_changes_nothing() {
    let memory = memory("rotated_d5");
    let decode = |settings: Settings| {
        let decoder = Decoder::with_settings(&memory.model.parse().unwrap(), &settings).unwrap();
        decoder.decode_batch(memory.events.view()).unwrap()
    };
    let [matched, gated, contracted] =
        [0.0, Settings::DEFAULT_MIN_GAP, f64::INFINITY].map(|gap| decode(Settings::new().min_gap(gap)));
    let differing = |some: &[Prediction]| {
        some.iter().zip(&contracted).filter(|pair| pair.0.flips() != pair.1.flips()).count()
    };
    assert!(
        differing(&gated) <= 1 && differing(&matched) >= 8,
        "{} {}",
        differing(&gated),
        differing(&matched)
    );
    assert_eq!(unconverged(&matched), 0);
    for prediction in matched.iter().chain(&gated) {
        assert!((prediction.posteriors()[0] - f64::from(prediction.flips()[0])).abs() <= 0.5);
    }
    assert_eq!(decode(Settings::new().chi(1)), gated);
}

#[test]
fn a_prediction_depends_on_neither_its_batch_nor_the_threads() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    for name in ["rotated_d4", "rotated_d5", "repetition_d13"] {
        let Memory { model, events, .. } = memory(name);
        let on = |threads: usize, rows: Array2<bool>| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| shared(decoder(&model)).decode_batch(rows.view()).unwrap())
        };
        let all = on(3, events.slice(s![..37, ..]).to_owned());
        assert!(on(1, events.slice(s![20..37;-1, ..]).to_owned()).iter().rev().eq(&all[20..]), "{name}");
        assert_eq!(on(1, events.slice(s![5..6, ..]).to_owned()), all[5..6], "{name}");
    }
}

#[test]
fn neither_the_order_of_the_lines_nor_coordinates_change_the_model() {
    let Memory { model, .. } = memory("rotated_d4");
    let errors = model.lines().filter(|line| line.starts_with("error"));
    // Each error comes in three unequal parts, whose merging rounds differently in each order.
    let parts: Vec<String> =
        errors.flat_map(|line| ["(0.0", "(0.1", "(0.7"].map(|start| line.replace("(0.", start))).collect();
    let reversed: Vec<&str> = parts.iter().rev().map(String::as_str).collect();
    let parse = |text: String| text.parse::<planartn_dem::ErrorModel>().unwrap();
    assert_eq!(parse(parts.join("\n")), parse(reversed.join("\n") + "\ndetector(3, 1) D0"));
}

#[test]
fn detectors_may_be_numbered_in_any_order() {
    let Memory { model, events, .. } = memory("rotated_d4");
    let count = events.ncols();
    let scatter = |detector: usize| detector * 17 % count;
    let word = |word: &str| match word.strip_prefix('D') {
        Some(number) => format!("D{} ", scatter(number.parse().unwrap())),
        None => format!("{word} "),
    };
    let errors = model.lines().filter(|line| line.starts_with("error"));
    let scattered =
        decoder(&errors.map(|line| line.split(' ').map(word).collect::<String>() + "\n").collect::<String>());
    let mut moved = events.clone();
    (0..count).for_each(|detector| moved.column_mut(scatter(detector)).assign(&events.column(detector)));
    assert_eq!(scattered.method(), Method::Exact);
    let expected = decoder(&model).decode_batch(events.slice(s![..16, ..])).unwrap();
    for (found, expected) in scattered.decode_batch(moved.slice(s![..16, ..])).unwrap().iter().zip(expected) {
        assert!((found.posteriors()[0] - expected.posteriors()[0]).abs() < 1e-12);
    }
}
