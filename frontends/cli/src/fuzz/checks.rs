//! What must hold for whatever each parser takes.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use planartn::{Complex64, Options};
use planartn_dem::{Decoder, ErrorModel, ShotFormat, ShotReader, ShotWriter};
use planartn_stabilizer::{Code, CodeFamily, StabilizerCode};
use planartn_study::{Contender, Curves, Plot, Shard, Stats, parse_noise};
use planartn_surface_code::{
    Distance, Family, Method, Noise, NoiseModel, Pauli, PauliString, SurfaceCode, Syndrome,
};

use crate::input::Source;
use crate::network_file::NetworkFile;
use crate::{drawing, sniff};

fn text(bytes: &[u8]) -> Option<String> {
    Source::from_bytes(bytes).text().ok()
}

/// Line endings change nothing, printing loses nothing, and a small model gives probabilities.
pub fn model(bytes: &[u8]) -> bool {
    let Some(text) = text(bytes) else { return false };
    let Ok(model) = text.parse::<ErrorModel>() else { return false };
    assert_eq!(text.replace('\n', "\r\n").parse::<ErrorModel>().unwrap(), model);
    if model.error_count() <= 10_000 {
        let printed: ErrorModel = model.to_string().parse().unwrap();
        assert_eq!((&printed, printed.error_count()), (&model, model.error_count()));
    }
    let detectors = model.detector_count();
    if detectors + model.observable_count() <= 24
        && let Ok(decoder) = Decoder::new(&model)
    {
        for period in 1..5 {
            let shot: Vec<bool> = (0..detectors).map(|detector| detector % period == 1).collect();
            if let Ok(prediction) = decoder.decode(&shot) {
                assert!(prediction.posteriors().iter().all(|posterior| (0.0..=1.0).contains(posterior)));
                assert!(prediction.confidence() > 0.0, "{prediction:?}");
            }
        }
    }
    true
}

/// Shots that were read are written and read again alike. The first three bytes give the format, and
/// the counts of detectors and observables, from the character 0 on.
pub fn shots(bytes: &[u8]) -> bool {
    let Some((start, bytes)) = bytes.split_first_chunk() else { return false };
    // Lines of 01 are never taken for b8.
    let sample = &bytes[..bytes.len().min(sniff::SAMPLE_BYTES)];
    let is_text = sniff::is_text(sample);
    assert!(is_text || sample.len() < 3 || !sample.iter().all(|byte| b"01\n".contains(byte)));
    let [format, detectors, observables] = start.map(|byte| usize::from(byte.wrapping_sub(b'0')));
    let format: ShotFormat = ["01", "b8", "dets", "hits", "r8", "ptb64"][format % 6].parse().unwrap();
    // A tiny buffer puts every line ending across two reads.
    let read = |bytes: &[u8], buffer: usize| {
        let input = std::io::BufReader::with_capacity(buffer, bytes);
        let mut reader = ShotReader::new(input, format, detectors, observables);
        let next = || reader.read().map(|shot| shot.map(<[bool]>::to_vec)).transpose();
        std::iter::from_fn(next).collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())
    };
    let found = read(bytes, 1 << 16);
    assert_eq!(read(bytes, 1), found);
    let Ok(shots) = found else { return false };
    let mut writer = ShotWriter::new(Vec::new(), format, detectors, observables);
    shots.iter().for_each(|shot| writer.write(shot).unwrap());
    assert_eq!(read(&writer.finish().unwrap(), 1 << 16), Ok(shots));
    true
}

/// Counts survive being written, and can be fitted and drawn, or else refused.
pub fn stats(bytes: &[u8]) -> bool {
    let Some(text) = text(bytes) else { return false };
    let Ok((stats, note)) = Stats::parse_with_note(&text) else { return false };
    if note.is_some() {
        let whole_lines = text.trim_end_matches(|found| !matches!(found, '\n' | '\r'));
        assert_eq!(whole_lines.parse::<Stats>().unwrap(), stats);
    } else {
        assert_eq!(text.parse::<Stats>().unwrap(), stats);
    }
    let mut again = stats.to_string().parse::<Stats>().unwrap().rows().to_vec();
    again.iter_mut().zip(stats.rows()).for_each(|(row, old)| row.seconds = old.seconds);
    assert_eq!(again, stats.rows());
    if let Ok(curves) = Curves::new(&stats, None) {
        for threshold in curves.thresholds().into_iter().flatten() {
            assert!(threshold.value.is_finite() && threshold.standard_error > 0.0, "{threshold:?}");
        }
        for plot in [Plot::failure_rates(&curves)].into_iter().chain(Plot::ratios(&curves, "auto")) {
            assert!(plot.to_svg().ok().is_none_or(|svg| svg.trim_end().ends_with("</svg>")));
        }
    }
    true
}

/// Rates are probabilities.
pub fn noise(bytes: &[u8]) -> bool {
    let code = SurfaceCode::new(Family::Rotated, Distance::new(1, 3).unwrap());
    let Some(Ok(noise)) = text(bytes).map(|text| parse_noise(&text, &code)) else { return false };
    for chances in noise.rates().iter().map(|rates| Pauli::ALL.map(|pauli| rates.probability(pauli))) {
        assert!(
            chances.iter().all(|&chance| chance >= 0.0) && (chances.iter().sum::<f64>() - 1.0).abs() < 1e-11
        );
    }
    true
}

/// A code survives being printed, its logical operators are such, and a small one explains the errors that it draws.
pub fn code(bytes: &[u8]) -> bool {
    let Some(Ok(stabilizers)) = text(bytes).map(|text| text.parse::<StabilizerCode>()) else { return false };
    let printed = stabilizers.to_string();
    assert_eq!(printed.replace('\n', "\r\n").parse::<StabilizerCode>().unwrap().to_string(), printed);
    let code = Code::from(stabilizers);
    let which: PauliString = (1..=code.logical_qubit_count()).map(|place| Pauli::ALL[place % 4]).collect();
    let stabilizer = code.stabilizers().next().unwrap();
    assert_eq!(code.residual(&code.logical(&which).unwrap(), &stabilizer).unwrap(), which);
    if code.qubit_count() <= 6 {
        let model =
            [NoiseModel::Depolarizing, NoiseModel::Independent, NoiseModel::Biased(0.0)][bytes.len() % 3];
        let noise = Noise::from_rates(vec![model.rates(0.3).unwrap(); code.qubit_count()]);
        let syndrome = code.syndrome(&noise.sample(1, bytes.len() as u64)).unwrap();
        let decoder = planartn_stabilizer::Decoder::new(&code, &noise, Method::Auto).unwrap();
        let decoding = decoder.decode(&syndrome).unwrap();
        assert_eq!(code.syndrome(decoding.recovery()).unwrap(), syndrome);
        assert!(decoding.gap().unwrap() >= 0.0 && decoding.cosets()[0].1 < 1e-9, "{decoding:?}");
    }
    true
}

/// A network can be drawn, and its value is the sum of its terms.
pub fn network(bytes: &[u8]) -> bool {
    let Some(Ok(file)) = text(bytes).map(|text| NetworkFile::parse(&text)) else { return false };
    let Ok(network) = file.to_network(|entry| entry) else { return false };
    let Ok(plan) = network.plan() else { return false };
    assert!(!drawing::svg(&file, &plan).contains(r#"="NaN""#));
    let arrays: Vec<_> = file.tensors.iter().map(|record| record.array(|entry| entry).unwrap()).collect();
    let legs =
        file.tensors.iter().zip(&arrays).flat_map(|(record, array)| record.indices.iter().zip(array.shape()));
    let sizes: std::collections::BTreeMap<_, _> = legs.map(|(index, &size)| (&index.0, size)).collect();
    let is_moderate = |entry: &Complex64| entry.norm() == 0.0 || (1e-9..1e9).contains(&entry.norm());
    let terms: f64 = sizes.values().map(|&size| size as f64).product();
    if terms > 4096.0 || arrays.len() > 10 || !arrays.iter().flatten().all(is_moderate) {
        return true;
    }
    let (mut sum, mut scale) = (Complex64::ZERO, 0.0);
    for setting in ndarray::indices(sizes.values().copied().collect::<Vec<_>>()) {
        let value = |name: &String| setting[sizes.keys().position(|&own| own == name).unwrap()];
        let entries = file.tensors.iter().zip(&arrays).map(|(record, array)| {
            array[&record.indices.iter().map(|index| value(&index.0)).collect::<Vec<_>>()[..]]
        });
        let term: Complex64 = entries.product();
        (sum, scale) = (sum + term, scale + term.norm());
    }
    let found = plan.contract(&network, &Options::new()).unwrap().value().to_scalar();
    assert!((found - sum).norm() <= 1e-10 * scale, "{found} is not {sum}");
    true
}

/// What a flag's value is printed as reads back the same.
pub fn names(bytes: &[u8]) -> bool {
    fn is_one<T: FromStr<Err: Debug> + Display>(text: &str) -> bool {
        let spelling = text.parse::<T>().map(|value| value.to_string());
        spelling.inspect(|spelling| assert_eq!(&spelling.parse::<T>().unwrap().to_string(), spelling)).is_ok()
    }
    let text = String::from_utf8_lossy(bytes);
    if let Ok(Ok(rates)) = text.parse::<NoiseModel>().map(|model| model.rates(0.25)) {
        assert!((0.5..=0.7501).contains(&rates.probability(Pauli::I)), "{rates:?}");
    }
    is_one::<Distance>(&text)
        | is_one::<NoiseModel>(&text)
        | is_one::<Contender>(&text)
        | is_one::<CodeFamily>(&text)
        | is_one::<Shard>(&text)
        | is_one::<ShotFormat>(&text)
        | is_one::<PauliString>(&text)
        | is_one::<Syndrome>(&text)
}
