//! The decoder of detector error models.

use std::num::NonZeroUsize;
use std::sync::Arc;

use numpy::PyReadonlyArray2;
use numpy::ndarray::Array2;
use planartn_cli::chunk_size;
use planartn_dem::{Decoder, Error, Settings};
use pyo3::prelude::*;

use crate::answers::{Answers, Arrays, Batch};
use crate::background::{self, thread_count};
use crate::bits::{pack, unpack};
use crate::refuse;

#[pyclass(frozen, module = "planartn._native")]
pub struct ErrorModelDecoder(Arc<Decoder>);

#[pymethods]
impl ErrorModelDecoder {
    #[new]
    fn new(python: Python<'_>, model: String, chi: Option<usize>, min_gap: Option<f64>) -> PyResult<Self> {
        let settings = Settings::new().chi(chi.unwrap_or(Decoder::DEFAULT_CHI));
        let settings = settings.min_gap(min_gap.unwrap_or(Settings::DEFAULT_MIN_GAP));
        let build = move || Decoder::with_settings(&model.parse()?, &settings);
        Ok(Self(Arc::new(background::run(python, 1, move |_| build().map_err(refuse))?)))
    }

    /// Detectors and observables.
    fn sizes(&self) -> (usize, usize) {
        (self.0.detector_count(), self.0.observable_count())
    }

    /// The figures are each observable's probability of having flipped.
    fn decode<'py>(
        &self,
        python: Python<'py>,
        shots: PyReadonlyArray2<'_, u8>,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Arrays<'py>> {
        let (decoder, shots) = (Arc::clone(&self.0), shots.as_array().to_owned());
        let widths = [decoder.observable_count(); 2];
        let detectors = decoder.detector_count();
        let piece = chunk_size::for_error_model(&decoder, 1);
        let batch = Batch { shots: shots.nrows(), piece, widths, threads: thread_count(threads) };
        batch.decode(python, move |range| {
            let rows: Vec<Vec<bool>> = range.clone().map(|shot| unpack(shots.row(shot), detectors)).collect();
            let rows = Array2::from_shape_vec((rows.len(), detectors), rows.concat()).map_err(refuse)?;
            let predictions = decoder.decode_batch(rows.view()).map_err(|mut error| {
                if let Error::ImpossibleShot { shot, .. } = &mut error {
                    *shot += range.start;
                }
                refuse(error)
            })?;
            let mut answers = Answers::default();
            for prediction in predictions {
                pack(prediction.flips(), &mut answers.predictions);
                answers.figures.extend(prediction.posteriors());
                answers.mark(prediction.convergence());
            }
            Ok(answers)
        })
    }
}
