//! Decodes a chunk of shots.

use std::time::{Duration, Instant};

use ndarray::{Array2, ArrayView2, Axis, s};
use planartn_dem::{Decoder, Error, Prediction};

use crate::chunk_size::LANES;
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
        let mut predictions = Vec::new();
        let refusal = decode_up_to_failure(decoder, bits.slice(s![.., ..detectors]), &mut predictions).err();
        let failure = refusal.map(Into::into).or(failure);
        let appended = bits.slice(s![.., detectors..]).iter().copied().collect();
        Self { predictions, appended, time: (start, start.elapsed()), failure }
    }
}

/// Adds the predictions for the shots before the first that fails, and gives that one's error.
fn decode_up_to_failure(
    decoder: &Decoder,
    shots: ArrayView2<'_, bool>,
    predictions: &mut Vec<Prediction>,
) -> Result<(), Error> {
    match decoder.decode_batch(shots) {
        Ok(more) => predictions.extend(more),
        Err(error @ Error::ImpossibleShot { shot, .. }) => {
            return decode_up_to_failure(decoder, shots.slice(s![..shot, ..]), predictions).and(Err(error));
        }
        Err(error) if shots.nrows() <= 1 => return Err(error),
        Err(_) => {
            // To find the shot at fault, try a full set of lanes at a time, and then single shots.
            for part in shots.axis_chunks_iter(Axis(0), if shots.nrows() > LANES { LANES } else { 1 }) {
                decode_up_to_failure(decoder, part, predictions)?;
            }
        }
    }
    Ok(())
}
