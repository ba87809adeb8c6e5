//! The decoder of detector error models.

use std::num::NonZeroUsize;
use std::sync::Arc;

use numpy::PyReadonlyArray2;
use numpy::ndarray::{Array2, s};
use planartn_cli::chunk_size;
use planartn_dem::{Decoder, Error, Settings};
use pyo3::prelude::*;

use crate::answers::{Answers, Arrays, Batch};
use crate::background::{self, thread_count};
use crate::bits::{pack, unpack};
use crate::refuse;

/// The most shots in a piece if each may need a plan, or a search, of its own.
const SLOW_PIECE: usize = 64;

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

    /// Detectors, observables and errors.
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.detector_count(), self.0.observable_count(), self.0.error_count())
    }

    /// The figures are each observable's probability of having flipped. With `to_errors` there are none, and a
    /// prediction has a bit for each error. Messages count the shots from `first`.
    fn decode<'py>(
        &self,
        python: Python<'py>,
        shots: PyReadonlyArray2<'_, u8>,
        priors: Option<PyReadonlyArray2<'_, f64>>,
        to_errors: bool,
        first: usize,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Arrays<'py>> {
        let (decoder, shots) = (Arc::clone(&self.0), shots.as_array().to_owned());
        let priors = priors.map(|priors| priors.as_array().to_owned());
        let widths = if to_errors { [decoder.error_count(), 0] } else { [decoder.observable_count(); 2] };
        let detectors = decoder.detector_count();
        let piece = chunk_size::for_error_model(&decoder, 1);
        let piece = if to_errors || priors.is_some() { piece.min(SLOW_PIECE) } else { piece };
        let batch = Batch { shots: shots.nrows(), piece, widths, threads: thread_count(threads) };
        batch.decode(python, move |range| {
            let rows: Vec<Vec<bool>> = range.clone().map(|shot| unpack(shots.row(shot), detectors)).collect();
            let rows = Array2::from_shape_vec((rows.len(), detectors), rows.concat()).map_err(refuse)?;
            let refuse = |mut error: Error| {
                if let Error::ImpossibleShot { shot, .. } | Error::BadPrior { shot, .. } = &mut error {
                    *shot += first + range.start;
                }
                refuse(error)
            };
            let priors = priors.as_ref().map(|priors| priors.slice(s![range.clone(), ..]));
            let mut answers = Answers::default();
            let predictions = if to_errors {
                let (predictions, errors) =
                    decoder.decode_batch_to_errors(rows.view(), priors).map_err(refuse)?;
                errors.rows().into_iter().for_each(|row| pack(&row.to_vec(), &mut answers.predictions));
                predictions
            } else {
                let predictions = match priors {
                    Some(priors) => decoder.decode_batch_with_priors(rows.view(), priors),
                    None => decoder.decode_batch(rows.view()),
                };
                predictions.map_err(refuse)?
            };
            for prediction in predictions {
                if !to_errors {
                    pack(prediction.flips(), &mut answers.predictions);
                    answers.figures.extend(prediction.posteriors());
                }
                answers.mark(
                    prediction.gap(),
                    prediction.convergence(),
                    Some(&prediction.method().to_string()),
                );
            }
            Ok(answers)
        })
    }
}
