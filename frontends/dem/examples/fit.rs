//! Decodes one set of shots under many values of the constants, for `scripts/fit-constants`.
//!
//!     fit MODEL.dem SHOTS.b8
//!
//! Each line of standard input is a count of shots, and then any `NAME=VALUE`. It is answered by a line of
//! JSON: the constants, the seconds of processor time, and each shot's flips, confidence and convergence.

use std::error::Error;
use std::fs::{self, File};
use std::io::BufReader;

use planartn_dem::ndarray::{Array2, s};
use planartn_dem::{Convergence, Decoder, ErrorModel, Settings, ShotFormat, ShotReader};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, model, shots] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: fit MODEL.dem SHOTS.b8".into());
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let model: ErrorModel = fs::read_to_string(model)?.parse()?;
    let mut reader =
        ShotReader::new(BufReader::new(File::open(shots)?), ShotFormat::B8, model.detector_count(), 0);
    let mut shots = Array2::default((0, model.detector_count()));
    for line in std::io::stdin().lines() {
        let (line, mut settings) = (line?, Settings::new());
        let mut words = line.split_whitespace();
        let count: usize = words.next().ok_or("a line needs a count of shots")?.parse()?;
        for (name, value) in words.filter_map(|word| word.split_once('=')) {
            let named = settings.constants().into_iter().find(|pair| pair.0 == name);
            *named.ok_or(format!("no constant is called {name}"))?.1 = value.parse()?;
        }
        while shots.nrows() < count {
            shots.push_row(reader.read()?.ok_or("the file has too few shots")?.into())?;
        }
        let decoder = Decoder::with_settings(&model, &settings)?;
        let start = cpu_time::ThreadTime::now();
        let predictions = decoder.decode_batch(shots.slice(s![..count, ..]))?;
        let seconds = start.elapsed().as_secs_f64();
        let flips = |flips: &[bool]| flips.iter().rev().fold(0u64, |mask, &flip| mask << 1 | u64::from(flip));
        let answer = serde_json::json!({
            "constants": settings.constants().into_iter().map(|(name, value)| (name, *value)).collect::<Vec<_>>(),
            "seconds": seconds,
            "flips": predictions.iter().map(|one| flips(one.flips())).collect::<Vec<_>>(),
            "confidence": predictions.iter().map(|one| one.confidence()).collect::<Vec<_>>(),
            "converged": predictions.iter().map(|one| one.convergence() == Convergence::Converged).collect::<Vec<_>>(),
        });
        println!("{answer}");
    }
    Ok(())
}
