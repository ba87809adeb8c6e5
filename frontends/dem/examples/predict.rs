//! Decodes a file of shots in the `01` format: `cargo run --release --example predict MODEL SHOTS`.

use std::fs::{self, File};
use std::io::BufReader;

use planartn_dem::ndarray::Array2;
use planartn_dem::{Decoder, ErrorModel, ShotFormat, ShotReader};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, model, shots] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give the file of a model, and a file of shots".into());
    };
    let model: ErrorModel = fs::read_to_string(model)?.parse()?;
    let (file, detectors) = (BufReader::new(File::open(shots)?), model.detector_count());
    let mut reader = ShotReader::new(file, ShotFormat::ZeroOne, detectors, 0);
    let mut batch = Array2::default((0, detectors));
    while let Some(shot) = reader.read()? {
        batch.push_row(shot.into())?;
    }
    for prediction in Decoder::new(&model)?.decode_batch(batch.view())? {
        let (flips, confidence) = (prediction.flips(), prediction.confidence());
        println!("{flips:?} with probability {confidence:.4}, {:?}", prediction.convergence());
    }
    Ok(())
}
