use planartn_study::*;
use rand::prelude::*;
use serde_json::json;

use crate::support::*;

const CROSSING: f64 = 0.1043;

/// Counts drawn from a scaling form that the fit does not use, with ν = 1.5.
fn drawn(rates: &[f64], shots: u64, seed: u64) -> Stats {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let points = [9, 15, 25].into_iter().flat_map(|d| rates.iter().map(move |&p| (d, p)));
    stats(points.map(|(d, p)| {
        let rate = 0.25 * (1.0 + (4.0 * (p - CROSSING) * f64::from(d).powf(1.0 / 1.5) - 0.4).tanh());
        let errors = rng.sample(rand_distr::Binomial::new(shots, rate).unwrap());
        ("auto", json!({"d": d, "p": p, "rounds": 3 * d, "code": "toy"}), shots, errors)
    }))
}

fn fit(stats: &Stats) -> Result<Threshold, String> {
    let mut fits = Curves::new(stats, None).unwrap().thresholds();
    assert_eq!(fits.len(), 1);
    fits.remove(0).map_err(|error| error.to_string())
}

#[test]
fn error_bars_match_the_scatter() {
    let fits: Vec<_> =
        (0..60).map(|seed| fit(&drawn(&[0.09, 0.097, 0.104, 0.111, 0.118], 20_000, seed)).unwrap()).collect();
    let mean = |value: &dyn Fn(&Threshold) -> f64| fits.iter().map(value).sum::<f64>() / fits.len() as f64;
    let spread = mean(&|fit| ((fit.value - CROSSING) / fit.standard_error).powi(2)).sqrt();
    assert!((0.7..1.2).contains(&spread), "{spread}");
    assert!((mean(&|fit| fit.nu) - 1.5).abs() < 0.05);
    assert_eq!((&*fits[0].label, &fits[0].distances[..]), ("auto, code=toy", &[9.0, 15.0, 25.0][..]));
}

#[test]
fn points_far_from_the_crossing_are_dropped() {
    let rates: Vec<f64> = (2..30).map(|step| 0.01 * f64::from(step)).collect();
    let fit = fit(&drawn(&rates, 100_000, 1)).unwrap();
    assert!(
        (fit.value - CROSSING).abs() < 3.0 * fit.standard_error
            && fit.standard_error < 5e-4
            && fit.points < 60,
        "{fit:?}"
    );
}

#[test]
fn data_with_no_crossing_is_refused() {
    for seed in 0..20 {
        assert!(fit(&drawn(&[0.07, 0.08, 0.09, 0.1], 20_000, seed)).unwrap_err().contains("try a higher p"));
        assert!(fit(&drawn(&[0.11, 0.12, 0.13], 20_000, seed)).unwrap_err().contains("try a lower p"));
        assert!(fit(&drawn(&[0.1, 0.104, 0.108], 50, seed)).unwrap_err().contains("no crossing"));
    }
    let mut one_distance = drawn(&[0.09, 0.1, 0.11, 0.12], 20_000, 0);
    one_distance.retain(|row| row.json_metadata["d"] == 9);
    assert!(fit(&one_distance).unwrap_err().contains("two distances"));
    let no_distance = stats([("auto", json!({"p": 0.1}), 10, 1)]);
    assert!(Curves::new(&no_distance, None).unwrap_err().to_string().contains("no number for \"d\""));
}

#[test]
fn a_coarse_grid_gives_an_honest_fit_or_none() {
    assert!(fit(&drawn(&[0.05, 0.15], 20_000, 0)).unwrap_err().contains("3 values of p each"));
    let mut fitted = 0;
    for rates in
        [[0.05, 0.1, 0.15], [0.08, 0.1, 0.15], [0.05, 0.2, 0.4], [0.05, 0.15, 0.3], [0.09, 0.11, 0.13]]
    {
        for fit in (0..5).filter_map(|seed| fit(&drawn(&rates, 10_000, seed)).ok()) {
            assert!((fit.value - CROSSING).abs() < 3.5 * fit.standard_error, "{rates:?} {fit:?}");
            fitted += 1;
        }
    }
    assert!(fitted >= 5);
}

#[test]
fn codes_of_two_shapes_have_a_threshold_each() {
    let both = [1, 3].into_iter().flat_map(|aspect| {
        let rows = drawn(&[0.09, 0.1, 0.11, 0.12], 20_000, aspect).rows().to_vec();
        rows.into_iter().map(move |row| {
            let (d, p) = (row.json_metadata["d"].as_u64().unwrap(), &row.json_metadata["p"]);
            let metadata = json!({"d": d, "p": p, "rows": d, "cols": aspect * d, "file": format!("{d} {p}")});
            ("auto", metadata, row.shots, row.errors)
        })
    });
    let mut stats = stats(both);
    stats.ignore("file");
    let labels = Curves::new(&stats, None).unwrap().thresholds().into_iter().map(|fit| fit.unwrap().label);
    assert_eq!(labels.collect::<Vec<_>>(), ["auto, cols/rows=1", "auto, cols/rows=3"]);
}

#[test]
fn pure_erasure_crosses_at_a_half() {
    let mut study = study("5,9,13", "depolarizing", &[0.0], "auto");
    (study.erasure_rates, study.max_shots) = (vec![0.44, 0.48, 0.52, 0.56], Some(2500));
    let fit = fit(&run(&study)).unwrap();
    assert!((fit.value - 0.5).abs() < 3.0 * fit.standard_error && fit.standard_error < 0.005, "{fit:?}");
}

/// The heights of the markers, which come before those of the legend.
fn heights(svg: &str) -> Vec<f64> {
    let circles = svg.lines().filter(|line| line.starts_with("<circle") && line.contains("r=\"4\""));
    circles.map(|line| line.split('"').nth(3).unwrap().parse().unwrap()).collect()
}

#[test]
fn markers_stand_at_the_rates_and_at_their_ratios() {
    let point = |decoder, p, errors| (decoder, json!({"d": 5, "p": p}), 100_000, errors);
    let rows = [(0.1, 10, 20), (0.2, 100, 300), (0.3, 10_000, 50_000)];
    let rows =
        rows.into_iter().flat_map(|(p, best, other)| [point("best", p, best), point("other", p, other)]);
    let curves = Curves::new(&stats(rows), None).unwrap();
    // Both 10, 100, 10,000 on a logarithmic axis and 2, 3, 5 on a linear one rise by a step, and then two.
    for plot in [Plot::failure_rates(&curves), Plot::ratios(&curves, "best").unwrap()] {
        let heights = heights(&plot.to_svg().unwrap());
        assert!(((heights[2] - heights[1]) / (heights[1] - heights[0]) - 2.0).abs() < 0.05, "{heights:?}");
    }
    assert!(Plot::ratios(&curves, "none").unwrap_err().to_string().ends_with("the decoders are best, other"));
}

#[test]
fn odd_data_still_draws_and_text_stays_text() {
    for (shots, errors) in [(10, 0), (10, 10), (1, 1), (u64::MAX, 1)] {
        let rows = ["<b>&", "x"].map(|name| (name, json!({"d": 1, "p": 0, "<i>": "\u{1}"}), shots, errors));
        let svg = Plot::failure_rates(&Curves::new(&stats(rows), None).unwrap()).to_svg().unwrap();
        assert!(
            svg.contains("&lt;b&gt;&amp;")
                && !svg.contains("<i>")
                && !svg.contains('\u{1}')
                && !svg.contains("NaN")
        );
    }
}
