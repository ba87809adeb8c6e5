//! The decoder of detector error models.

use std::num::NonZeroUsize;
use std::sync::Arc;

use numpy::PyReadonlyArray2;
use numpy::ndarray::s;
use planartn_dem::{Decoder, Error};
use pyo3::prelude::*;

use crate::answers::{Answers, Arrays, Batch};
use crate::background::{self, thread_count};
use crate::refuse;

/// Shots in a piece.
const PIECE: usize = 4096;

#[pyclass(frozen, module = "planartn._native")]
pub struct ErrorModelDecoder(Arc<Decoder>);

#[pymethods]
impl ErrorModelDecoder {
    #[new]
    fn new(python: Python<'_>, model: String, chi: Option<usize>) -> PyResult<Self> {
        let build = move || Decoder::with_chi(&model.parse()?, chi.unwrap_or(Decoder::DEFAULT_CHI));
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
        let batch = Batch { shots: shots.nrows(), piece: PIECE, widths, threads: thread_count(threads) };
        batch.decode(python, move |range| {
            let predictions =
                decoder.decode_packed_batch(shots.slice(s![range.clone(), ..])).map_err(|mut error| {
                    if let Error::ImpossibleShot { shot, .. } = &mut error {
                        *shot += range.start;
                    }
                    refuse(error)
                })?;
            let mut answers = Answers::default();
            for prediction in predictions {
                answers.predictions.extend(prediction.packed_flips());
                answers.figures.extend(prediction.posteriors());
                answers.mark(prediction.convergence());
            }
            Ok(answers)
        })
    }
}
