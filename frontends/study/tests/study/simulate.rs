use planartn_study::*;
use planartn_surface_code::*;

use crate::support::*;

#[track_caller]
fn assert_rate(row: &Row, expected: f64) {
    let deviation = (expected * (1.0 - expected) / row.shots as f64).sqrt();
    assert!(
        (row.errors as f64 / row.shots as f64 - expected).abs() < 4.0 * deviation,
        "{row} against {expected}"
    );
}

#[test]
fn a_repetition_code_fails_at_the_binomial_rate() {
    let mut study = study("1x3", "bitflip", &[0.2], "auto,mps,guided,matching");
    study.max_shots = Some(20_000);
    let stats = run(&study);
    assert_rate(&stats.rows()[0], 3.0 * 0.2 * 0.2 * 0.8 + 0.2 * 0.2 * 0.2);
    // All of them are optimal here, so on the same shots they fail equally often.
    assert_eq!(stats.rows().iter().map(|row| row.errors).collect::<Vec<_>>(), [stats.rows()[0].errors; 4]);
}

#[test]
fn erasure_fails_at_the_rate_of_a_closed_form() {
    // One erased qubit hides logical Z. All three hide logical X too.
    let mut study = study("1x3", "depolarizing", &[0.0], "auto");
    (study.erasure_rates, study.max_shots) = (vec![0.4], Some(20_000));
    let (none, all) = (0.6f64.powi(3), 0.4f64.powi(3));
    assert_rate(&run(&study).rows()[0], 0.5 * (1.0 - none - all) + 0.75 * all);
}

#[test]
fn neither_threads_nor_resuming_change_the_counts() {
    let mut study = study("3,7", "depolarizing", &[0.05, 0.18], "auto,matching");
    (study.max_shots, study.max_errors, study.threads) = (Some(3000), Some(150), 1);
    let whole = run(&study);
    for row in whole.rows() {
        assert!(row.shots == 3000 || (row.shots % 64 == 0 && (150..150 + 64).contains(&row.errors)), "{row}");
    }
    study.threads = 3;
    assert_eq!(counts(&run(&study)), counts(&whole));

    let mut stats = Stats::default();
    for shots in [1, 80, 333, 3000, 3000] {
        study.max_shots = Some(shots);
        stats = resume(&study, &stats.to_string().parse().unwrap());
    }
    assert_eq!(counts(&stats), counts(&whole));
}

#[test]
fn shards_share_the_limits_and_add_up() {
    let mut study = study("3", "depolarizing", &[0.2], "auto");
    let mut apart = Stats::default();
    let mut together = Stats::default();
    for index in 0..3 {
        study.shard = Shard::new(index, 3).unwrap();
        apart.merge(&run(&study)).unwrap();
        together = resume(&study, &together);
    }
    assert_eq!(counts(&apart), counts(&together));
    let row = &apart.rows()[0];
    let each = |prefix: &str| [0, 1, 2].map(|index| row.custom_counts[&format!("{prefix}:shard={index}/3")]);
    assert_eq!((apart.rows().len(), row.shots, each("shots:seed=7")), (1, 1000, [334, 333, 333]));
    assert_eq!(each("errors").iter().sum::<i64>() as u64, row.errors);
    assert_ne!(each("errors")[1], each("errors")[2], "the shards drew the same shots");

    assert!(apart.clone().merge(&run(&study)).unwrap_err().to_string().contains("same shots"));
    study.shard = Shard::default();
    assert_eq!(counts(&resume(&study, &apart)), counts(&apart));
}

#[test]
fn another_seed_adds_to_the_same_row_up_to_the_limit() {
    let mut study = study("3,3", "bitflip", &[0.1, 0.1], "auto,auto_chi32");
    let first = run(&study);
    (study.seed, study.max_shots) = (None, Some(1500));
    let both = resume(&study, &first);
    let mut drawn: Vec<_> = both.rows()[0].custom_counts.values().copied().collect();
    drawn.sort();
    assert_eq!((both.rows().len(), both.rows()[0].shots, drawn), (1, 1500, vec![500, 1000]));
}

#[test]
fn no_shot_is_replayed_once_its_custom_counts_are_stripped() {
    let mut study = study("3", "depolarizing", &[0.1], "auto");
    let (first, mut stats) = (run(&study), Stats::default());
    let mut stripped = first.rows()[0].clone();
    stripped.custom_counts.clear();
    stats.add(&stripped).unwrap();
    for shots in [2000, 3000] {
        study.max_shots = Some(shots);
        stats = resume(&study, &stats);
        assert_eq!((stats.rows()[0].shots, stats.rows()[0].errors), (shots, run(&study).rows()[0].errors));
    }
}

#[test]
fn every_shard_draws_shots_and_none_passes_the_limit() {
    let mut study = study("5", "depolarizing", &[1e-4], "matching");
    (study.max_errors, study.shard) = (Some(1), "3/4".parse().unwrap());
    let mut stats = run(&study);
    assert_eq!(stats.rows()[0].shots, 250);
    for shard in ["0/1", "1/4"] {
        study.shard = shard.parse().unwrap();
        stats = resume(&study, &stats);
        assert_eq!(stats.rows()[0].shots, 1000);
    }
}

#[test]
fn unconverged_shots_are_counted() {
    let stats = run(&study("9", "depolarizing", &[0.18], "auto_chi2"));
    assert!(stats.rows()[0].custom_counts["unconverged"] > 100);
}

/// A file from any release must resume, so its ids and its shots may never change.
#[test]
fn a_stored_row_is_continued() {
    let study = study("3", "bitflip", &[0.1], "matchgate");
    let stored: Stats = include_str!("../data/stored.csv").parse().unwrap();
    assert_eq!(stored.rows()[0].shots, 500);
    assert_eq!(counts(&resume(&study, &stored)), counts(&run(&study)));
}

#[test]
fn rates_for_each_qubit_have_an_id_of_their_own() {
    let code = SurfaceCode::new(Family::Planar, "1x3".parse().unwrap());
    let row = |text| {
        let mut study = study("1x3", "bitflip", &[], "auto");
        (study.noise, study.max_shots) =
            (StudyNoise::PerQubit(parse_noise(text, &code).unwrap()), Some(10_000));
        run(&study).rows()[0].clone()
    };
    let (even, uneven) = (row("0.3,0,0\n0.3,0,0\n0.3,0,0"), row("0.4,0,0\n0.1,0,0\n0.4,0,0"));
    assert_eq!((&even.json_metadata["p"], &uneven.json_metadata["p"]), (&0.3.into(), &0.3.into()));
    assert_ne!(even.strong_id, uneven.strong_id);
    // The best decoder trusts the quiet qubit over the other two.
    assert_rate(&uneven, 0.1);
}

#[test]
fn bad_settings_are_refused_before_any_shot() {
    let refusal = |change: fn(&mut Study)| {
        let mut study = study("3", "depolarizing", &[0.1], "auto");
        change(&mut study);
        study.check().unwrap_err().to_string()
    };
    assert!(refusal(|study| study.max_shots = None).contains("needs a limit"));
    assert!(refusal(|study| study.erasure_rates = vec![1.5]).contains("erasure rate is 1.5"));
    assert!(refusal(|study| study.decoders.push("matchgate".parse().unwrap())).contains("correlated"));
    assert!(refusal(|study| study.decoders.push("mps_chi0".parse().unwrap())).contains("chi is 0"));
    let endless = |study: &mut Study| {
        (study.max_shots, study.max_errors) = (None, Some(5));
        study.noise = StudyNoise::Uniform(NoiseModel::BitFlip, vec![0.1, 0.0]);
    };
    assert!(refusal(endless).contains("no shot can fail"));
    assert!(refusal(|study| study.distances.clear()).contains("at least one"));
}
