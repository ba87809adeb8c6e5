use std::collections::BTreeMap;
use std::ops::ControlFlow;

use planartn_study::*;

pub fn study(distances: &str, noise: &str, rates: &[f64], decoders: &str) -> Study {
    let distances = distances.split(',').map(|distance| distance.parse().unwrap()).collect();
    let mut study = Study::new(distances, StudyNoise::Uniform(noise.parse().unwrap(), rates.to_vec()));
    study.decoders = decoders.split(',').map(|name| name.parse().unwrap()).collect();
    (study.seed, study.max_shots) = (Some(7), Some(1000));
    study
}

/// `known`, and what the study adds to it.
pub fn resume(study: &Study, known: &Stats) -> Stats {
    let mut all = known.clone();
    study
        .run(known, |_| ControlFlow::Continue(()))
        .unwrap()
        .rows()
        .iter()
        .for_each(|row| all.add(row).unwrap());
    all
}

pub fn run(study: &Study) -> Stats {
    resume(study, &Stats::default())
}

/// Everything but the seconds.
pub fn counts(stats: &Stats) -> BTreeMap<String, (u64, u64, BTreeMap<String, i64>)> {
    let entry = |row: &Row| (row.strong_id.clone(), (row.shots, row.errors, row.custom_counts.clone()));
    stats.rows().iter().map(entry).collect()
}

/// Stats from the decoder, metadata, shots and errors of each row.
pub fn stats(rows: impl IntoIterator<Item = (&'static str, serde_json::Value, u64, u64)>) -> Stats {
    let line = |(id, (decoder, metadata, shots, errors)): (usize, (&str, serde_json::Value, u64, u64))| {
        format!("\n{shots},{errors},0,1,{decoder},{id},\"{}\",", metadata.to_string().replace('"', "\"\""))
    };
    format!("{}{}", Stats::HEADER, rows.into_iter().enumerate().map(line).collect::<String>())
        .parse()
        .unwrap()
}
