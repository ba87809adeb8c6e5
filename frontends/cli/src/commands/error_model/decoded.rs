//! Decodes a chunk of shots.

use std::time::{Duration, Instant};

use ndarray::{Array2, s};
use planartn_dem::{Decoder, Error, Prediction};

use crate::shots::Chunk;

/// The predictions for a chunk's shots, and what stopped the reading or the decoding after those.
pub struct Decoded {
    pub predictions: Vec<Prediction>,
    /// The observables that came with each shot, one shot after another.
    pub appended: Vec<bool>,
    /// When the decoding began, and how long it took.
    pub time: (Instant, Duration),
    pub failure: Option<anyhow::Error>,
}

impl Decoded {
    pub fn of(Chunk { shots, failure }: Chunk<Vec<bool>>, decoder: &Decoder) -> Self {
        let (start, detectors) = (Instant::now(), decoder.detector_count());
        let shape = (shots.len(), shots.first().map_or(detectors, Vec::len));
        let bits = Array2::from_shape_vec(shape, shots.concat()).expect("shots have one length");
        drop(shots);
        let decode = |count: usize| decoder.decode_batch(bits.slice(s![..count, ..detectors]));
        let (predictions, failure) = match decode(bits.nrows()) {
            Ok(predictions) => (predictions, failure),
            Err(error @ Error::ImpossibleShot { shot, .. }) => match decode(shot) {
                Ok(predictions) => (predictions, Some(error.into())),
                Err(earlier) => (Vec::new(), Some(earlier.into())),
            },
            Err(error) => (Vec::new(), Some(error.into())),
        };
        let appended = bits.slice(s![.., detectors..]).iter().copied().collect();
        Self { predictions, appended, time: (start, start.elapsed()), failure }
    }
}
