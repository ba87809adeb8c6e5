//! Predictions against exact sums, and models of unusual shapes.

use std::collections::HashMap;

use planartn_dem::ndarray::{Array2, array};
use planartn_dem::{Convergence, Decoder, Error, Method, Prediction, Settings};
use rand::prelude::*;

use crate::support::{decoder, text};

/// `weights` has one for each pattern of flips.
#[track_caller]
fn assert_likeliest(prediction: &Prediction, weights: &[f64], context: &str) {
    let (total, top) = (weights.iter().sum::<f64>(), weights.iter().copied().fold(0.0, f64::max));
    let pattern: usize =
        prediction.flips().iter().enumerate().map(|(bit, &flip)| usize::from(flip) << bit).sum();
    assert!(weights[pattern] > top * (1.0 - 1e-9), "{context}: {prediction:?} {weights:?}");
    assert!((prediction.confidence() - top / total).abs() < 1e-9, "{context}");
    for (bit, posterior) in prediction.posteriors().iter().enumerate() {
        let flipped: f64 =
            weights.iter().enumerate().filter(|pair| pair.0 >> bit & 1 == 1).map(|pair| pair.1).sum();
        assert!(
            (posterior - flipped / total).abs() <= 1e-9 * posterior,
            "{context}: {prediction:?} {weights:?}"
        );
    }
    assert_eq!(prediction.convergence(), Convergence::Converged);
}

#[test]
fn reference_cases() {
    #[derive(serde::Deserialize)]
    struct Case {
        name: String,
        dem: String,
        shots: Vec<String>,
        ln_p: Vec<Vec<Option<f64>>>,
    }
    let cases: Vec<Case> =
        text("dem-cases.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(cases.len(), 19);
    for case in cases {
        let decoder = decoder(&case.dem);
        for (shot, ln_p) in case.shots.iter().zip(case.ln_p) {
            let prediction =
                decoder.decode(&shot.bytes().map(|bit| bit == b'1').collect::<Vec<_>>()).unwrap();
            assert_eq!(1 << prediction.flips().len(), ln_p.len());
            assert_likeliest(
                &prediction,
                &ln_p.iter().map(|ln_p| ln_p.map_or(0.0, f64::exp)).collect::<Vec<_>>(),
                &case.name,
            );
        }
    }
}

#[test]
fn random_models_agree_with_enumeration_on_every_shot() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for round in 0..400 {
        // Bits 0 to 5 are detectors, and 6 to 9 observables.
        let mut model = String::from("detector D5\nlogical_observable L3\n");
        let mut weights = HashMap::from([(0usize, 1.0)]);
        for _ in 0..round % 14 {
            let p =
                *[0.0, 1.0, 0.5, 1e-12, rng.random(), rng.random(), rng.random()].choose(&mut rng).unwrap();
            let bits: Vec<usize> = (0..rng.random_range(0..5)).map(|_| rng.random_range(0..10)).collect();
            let name = |&bit: &usize| if bit < 6 { format!(" D{bit}") } else { format!(" L{}", bit - 6) };
            model += &format!("error({p}){}\n", bits.iter().map(name).collect::<String>());
            let mask = bits.iter().fold(0, |mask, bit| mask ^ 1 << bit);
            for (before, weight) in std::mem::take(&mut weights) {
                *weights.entry(before).or_default() += weight * (1.0 - p);
                *weights.entry(before ^ mask).or_default() += weight * p;
            }
        }
        let decoder = decoder(&model);
        for shot in 0..64 {
            let weights: Vec<f64> =
                (0..16).map(|flips| weights.get(&(shot + 64 * flips)).copied().unwrap_or(0.0)).collect();
            match decoder.decode_batch(
                Array2::from_shape_fn((1, decoder.detector_count()), |(_, bit)| shot >> bit & 1 == 1).view(),
            ) {
                Ok(predictions) => assert_likeliest(&predictions[0], &weights, &model),
                Err(Error::ImpossibleShot { .. }) => assert_eq!(weights, [0.0; 16], "{model}"),
                Err(error) => panic!("{error}"),
            }
        }
    }
}

#[test]
fn a_thousand_observables_that_a_shot_nearly_fixes() {
    // A repetition code that reports every bit. The two explanations of a shot are complements.
    let ends = |bit: usize| [bit.checked_sub(1), (bit < 999).then_some(bit)].into_iter().flatten();
    let line =
        |bit| format!("error(0.4) L{bit}{}\n", ends(bit).map(|end| format!(" D{end}")).collect::<String>());
    let flips: Vec<bool> = (0..1000).map(|bit| (100..599).contains(&bit)).collect();
    let shot: Vec<bool> = flips.windows(2).map(|pair| pair[0] != pair[1]).collect();
    let prediction = decoder(&(0..1000).map(line).collect::<String>()).decode(&shot).unwrap();
    assert_eq!(prediction.flips(), flips);
    assert!((prediction.posteriors()[0] - 4.0 / 13.0).abs() < 1e-9);
}

#[test]
fn independent_parts_may_have_any_number_of_observables() {
    let part = |bit| format!("error(0.2) D{bit} L{bit} L300\nerror(0.1) D{bit}\n");
    let shot: Vec<bool> = (0..300).map(|bit| bit % 7 == 0).collect();
    let prediction = decoder(&(0..300).map(part).collect::<String>()).decode(&shot).unwrap();
    assert_eq!(prediction.flips(), [&shot[..], &[true]].concat());
    assert!((prediction.posteriors()[7] - 0.18 / 0.26).abs() < 1e-12);
}

#[test]
fn an_error_may_have_a_thousand_detectors() {
    let all: String = (0..1000).map(|detector| format!(" D{detector}")).collect();
    let alone: String = (0..1000).map(|detector| format!("error(0.25) D{detector}\n")).collect();
    let decoder = decoder(&format!("error(0.2) L0{all}\n{alone}"));
    // With 501 fired, the large error saves two small ones: odds of ¼ against ⅑.
    let prediction = decoder.decode(&(0..1000).map(|detector| detector < 501).collect::<Vec<_>>()).unwrap();
    assert_eq!(decoder.method(), Method::Exact);
    assert!((prediction.posteriors()[0] - 9.0 / 13.0).abs() < 1e-9);
}

#[test]
fn probabilities_near_the_least_float_do_not_underflow() {
    let chain = "repeat 8 {\nerror(1e-300) D0 D1\nshift_detectors 1\n}";
    let decoder = decoder(&format!("error(3e-300) D0 L0\n{chain}\nerror(1e-300) D0"));
    let prediction = decoder.decode(&(0..9).map(|detector| detector == 4).collect::<Vec<_>>()).unwrap();
    assert!((prediction.posteriors()[0] - 0.75).abs() < 1e-9);
}

#[test]
fn refusals_name_the_cause() {
    let pair = decoder("error(0.1) D0 D1 L0\ndetector D2");
    let refusals = [
        pair.decode(&[true]).unwrap_err(),
        pair.decode_batch(array![[true, true, false], [false, false, true], [true, false, false]].view())
            .unwrap_err(),
        pair.decode(&[true, false, false]).unwrap_err(),
        Decoder::with_chi(&"".parse().unwrap(), 0).unwrap_err(),
        Decoder::with_settings(&"".parse().unwrap(), &Settings::new().min_gap(f64::NAN)).unwrap_err(),
    ];
    insta::assert_snapshot!(refusals.map(|error| error.to_string()).join("\n"));
    assert!(pair.decode_batch(Array2::default((0, 3)).view()).unwrap().is_empty());
}
