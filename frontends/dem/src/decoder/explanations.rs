//! Explicit errors that bear out a prediction. The observables count as more detectors, whose values the
//! prediction gives, so any explanation of that longer shot will do.

use ndarray::{Array2, ArrayView2};
use planartn_decoding::{Faults, TannerGraph, likely_explanation};
use rayon::prelude::*;

use super::{Decoder, Prediction};
use crate::Error;

/// The errors that may go either way, under one set of probabilities.
struct Explainer<'a> {
    decoder: &'a Decoder,
    faults: Faults,
    graph: TannerGraph,
    /// The error that each fault departs from what is presumed of it.
    errors: Vec<usize>,
    /// Whether each error is likelier to happen than not.
    presumed: Vec<bool>,
}

impl Decoder {
    /// Decodes a shot for each row, and explains it. The array has a row for each shot and a column for each
    /// [listed error](Self::error_count). A row is a likely set of errors that fires just the shot's detectors, and
    /// flips just the predicted observables.
    ///
    /// It is the likeliest such set if there are at most 2¹⁶ of them, and otherwise the best that a local search
    /// finds. `priors` are as for [`Self::decode_batch_with_priors`], and it fails where that does.
    ///
    /// ```
    /// use planartn_dem::{Decoder, ndarray::array};
    ///
    /// let decoder = Decoder::new(&"error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1".parse()?)?;
    /// let (predictions, errors) = decoder.decode_batch_to_errors(array![[true, true]].view(), None)?;
    /// assert_eq!((predictions[0].flips(), errors), (&[false][..], array![[false, true, false]]));
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn decode_batch_to_errors(
        &self,
        shots: ArrayView2<'_, bool>,
        priors: Option<ArrayView2<'_, f64>>,
    ) -> Result<(Vec<Prediction>, Array2<bool>), Error> {
        let (predictions, shared) = match priors {
            Some(priors) => (self.decode_batch_with_priors(shots, priors)?, None),
            None => (self.decode_batch(shots)?, Some(Explainer::new(self, &self.listed.probabilities))),
        };
        let explain = |(shot, prediction): (usize, &Prediction)| {
            let own = priors.map(|priors| Explainer::new(self, &priors.row(shot).to_vec()));
            let wanted = shots.row(shot).iter().chain(prediction.flips()).copied().collect();
            own.as_ref().or(shared.as_ref())?.explain(wanted)
        };
        let rows: Vec<_> = predictions.par_iter().enumerate().map(explain).collect();
        let mut errors = Array2::default((0, self.error_count()));
        for (shot, row) in rows.into_iter().enumerate() {
            if row.is_none_or(|row| errors.push_row(row.as_slice().into()).is_err()) {
                return Err(Error::BadSetting(format!(
                    "shot {shot} (counting from 0): no set of errors bears out its prediction, which is a bug in planartn"
                )));
            }
        }
        Ok((predictions, errors))
    }
}

impl<'a> Explainer<'a> {
    fn new(decoder: &'a Decoder, probabilities: &[f64]) -> Self {
        let (mut faults, mut errors) = (Faults::new(decoder.detectors + decoder.observables, 0), Vec::new());
        for (error, &probability) in probabilities.iter().enumerate() {
            let departure = probability.min(1.0 - probability);
            if departure > 0.0 {
                faults.push(Self::toggled(decoder, error), [], departure / (1.0 - departure));
                errors.push(error);
            }
        }
        let presumed = probabilities.iter().map(|&probability| probability > 0.5).collect();
        Self { decoder, graph: TannerGraph::new(&faults), faults, errors, presumed }
    }

    /// An error's detectors, and its observables numbered after the last detector.
    fn toggled(decoder: &Decoder, error: usize) -> impl Iterator<Item = u32> {
        let observables = decoder.listed.observables[error].iter().map(|bit| bit + decoder.detectors as u32);
        decoder.listed.detectors[error].iter().copied().chain(observables)
    }

    /// Whether each error happens, in a likely set that toggles just the `wanted` bits.
    fn explain(&self, mut wanted: Vec<bool>) -> Option<Vec<bool>> {
        let mut happens = self.presumed.clone();
        for error in (0..happens.len()).filter(|&error| happens[error]) {
            Self::toggled(self.decoder, error).for_each(|bit| wanted[bit as usize] ^= true);
        }
        if wanted.contains(&true) {
            for fault in likely_explanation(&self.faults, &self.graph, &wanted)? {
                happens[self.errors[fault]] ^= true;
            }
        }
        Some(happens)
    }
}
