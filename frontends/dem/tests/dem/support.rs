use planartn_dem::ndarray::{Array2, s};
use planartn_dem::{Decoder, ShotFormat, ShotReader};

pub fn data(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn text(name: &str) -> String {
    String::from_utf8(data(name)).unwrap()
}

#[track_caller]
pub fn decoder(model: &str) -> Decoder {
    Decoder::new(&model.parse().unwrap()).unwrap()
}

/// Stim's shots of a memory experiment.
pub struct Memory {
    pub model: String,
    pub events: Array2<bool>,
    pub actual: Vec<bool>,
    pub matching_mistakes: usize,
}

pub fn memory(name: &str) -> Memory {
    let (model, bytes) = (text(&format!("{name}.dem")), data(&format!("{name}.b8")));
    let detectors = model.parse::<planartn_dem::ErrorModel>().unwrap().detector_count();
    let (mut reader, mut all) =
        (ShotReader::new(&bytes[..], ShotFormat::B8, detectors, 2), Array2::default((0, detectors + 2)));
    while let Some(shot) = reader.read().unwrap() {
        all.push_row(shot.into()).unwrap();
    }
    Memory {
        model,
        events: all.slice(s![.., ..detectors]).to_owned(),
        actual: all.column(detectors).to_vec(),
        matching_mistakes: all.rows().into_iter().filter(|row| row[detectors] != row[detectors + 1]).count(),
    }
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
