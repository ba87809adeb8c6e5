//! Shots that each have their own probability for every error.
//!
//! One plan, the *template*, has every listed error, and a shot only reweighs it. Where that does not serve, the
//! shot's own model is planned from the start.

use std::cell::RefCell;

use ndarray::{ArrayView1, ArrayView2};
use planartn_decoding::{Faults, SparseBits};
use rayon::prelude::*;

use super::{Decoder, Prediction};
use crate::methods::Solver;
use crate::{Error, ErrorModel};

/// The template's probability for an error that the model makes impossible or certain, if it makes all so.
const STAND_IN: f64 = 0.01;

pub(super) struct Template {
    decoder: Decoder,
    /// The faults that each part's solver was made from.
    faults: Vec<Faults>,
    /// The fault that each listed error is merged into, among those of all the parts in turn. One that flips nothing
    /// has the number after the last.
    merged: Vec<u32>,
    /// The chance of each before any error is merged into it. That is ½ for a later piece of one that was cut.
    empty_chances: Vec<f64>,
}

impl Decoder {
    /// Decodes shots that each have their own probability for every error, in place of the model's: from soft
    /// readout, erasure or drift. Row `n` of `priors` is for shot `n`, and has a column for each
    /// [listed error](Self::error_count). Any value from 0 to 1 will do.
    ///
    /// Fails if `priors` has the wrong shape or a value out of range, and where [`Self::decode_batch`] does.
    ///
    /// ```
    /// use planartn_dem::{Decoder, ndarray::array};
    ///
    /// // Two errors are unlikely together, unless both are known to be erased.
    /// let decoder = Decoder::new(&"error(0.01) D0 L0\nerror(0.01) D0 D1\nerror(0.01) D1".parse()?)?;
    /// let shots = array![[false, true], [false, true]];
    /// let priors = array![[0.01, 0.01, 0.01], [0.5, 0.5, 0.01]];
    /// let predictions = decoder.decode_batch_with_priors(shots.view(), priors.view())?;
    /// assert_eq!([predictions[0].flips(), predictions[1].flips()], [[false], [true]]);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn decode_batch_with_priors(
        &self,
        shots: ArrayView2<'_, bool>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<Vec<Prediction>, Error> {
        self.check_width(shots)?;
        if priors.dim() != (shots.nrows(), self.error_count()) {
            return Err(Error::BadSetting(format!(
                "the priors have the shape {:?}, but there are {} shots and the model has {} errors",
                priors.dim(),
                shots.nrows(),
                self.error_count()
            )));
        }
        // Planning runs on the pool, so it must not be waited for inside the lock.
        let template = match self.template.get() {
            Some(template) => template,
            None => {
                let template = Box::new(Template::new(self)?);
                self.template.get_or_init(|| template)
            }
        };
        let decode = |shot: usize| {
            let (events, priors) = (shots.row(shot), priors.row(shot));
            let priors = priors.as_standard_layout();
            let priors = priors.as_slice().unwrap_or_default();
            // The first test has no early exit, so that it runs in vector registers.
            let is_valid = |prior: &f64| (*prior >= 0.0) & (*prior <= 1.0);
            if !priors.iter().fold(true, |all, prior| all & is_valid(prior))
                && let Some(error) = priors.iter().position(|prior| !is_valid(prior))
            {
                return Err(Error::BadPrior { shot, error, prior: priors[error] });
            }
            let found = template.decode(events, priors).transpose();
            found.unwrap_or_else(|| self.plan_and_decode(events, priors)).map_err(|error| match error {
                Error::ImpossibleShot { detector, .. } => Error::ImpossibleShot { shot, detector },
                error => error,
            })
        };
        // The first failure is reported, whichever thread meets one first.
        (0..shots.nrows()).into_par_iter().map(decode).collect::<Vec<_>>().into_iter().collect()
    }

    fn with_probabilities(&self, probabilities: impl IntoIterator<Item = f64>) -> ErrorModel {
        ErrorModel::new(self.detectors, self.observables, self.listed.with_probabilities(probabilities))
    }

    fn plan_and_decode(&self, events: ArrayView1<'_, bool>, priors: &[f64]) -> Result<Prediction, Error> {
        let model = self.with_probabilities(priors.iter().copied());
        Self::with_settings(&model, &self.settings)?.decode(&events.to_vec())
    }
}

impl Template {
    fn new(original: &Decoder) -> Result<Self, Error> {
        let departures = original.listed.probabilities.iter().map(|&p| p.min(1.0 - p));
        let uncertain: Vec<f64> = departures.clone().filter(|&p| p > 0.0).collect();
        let mean = if uncertain.is_empty() {
            STAND_IN
        } else {
            uncertain.iter().sum::<f64>() / uncertain.len() as f64
        };
        let model = original.with_probabilities(departures.map(|p| if p > 0.0 { p } else { mean }));
        let faults = RefCell::new(Vec::new());
        let decoder = Decoder::with_solvers(&model, |own| {
            faults.borrow_mut().push(own.clone());
            Solver::new(own, &original.settings)
        })?;
        let origins = decoder.parts.list.iter().flat_map(|part| &part.origins);
        let mut empty_chances: Vec<f64> = origins.clone().map(|origin| origin.map_or(0.5, |_| 0.0)).collect();
        let unused = empty_chances.len() as u32;
        empty_chances.push(0.0);
        let mut places = vec![unused; model.faults.len()];
        for (origin, place) in origins.zip(0..) {
            origin.iter().for_each(|&fault| places[fault as usize] = place);
        }
        let merged = |error: usize| {
            let effect = original.listed.effect(error);
            model
                .faults
                .binary_search_by(|fault| fault.effect.cmp(&effect))
                .map_or(unused, |fault| places[fault])
        };
        let merged = (0..original.error_count()).map(merged).collect();
        Ok(Self { decoder, faults: faults.into_inner(), merged, empty_chances })
    }

    /// `None` if the shot needs a plan of its own, or may be impossible.
    fn decode(&self, events: ArrayView1<'_, bool>, priors: &[f64]) -> Result<Option<Prediction>, Error> {
        let Decoder { parts, listed, .. } = &self.decoder;
        let (mut events, mut presumed) = (events.to_vec(), Vec::new());
        let mut chances = self.empty_chances.clone();
        for (error, (&prior, &fault)) in priors.iter().zip(&self.merged).enumerate() {
            let mut departure = prior;
            if prior > 0.5 {
                // The error is presumed to have happened, and the fault is that it did not.
                listed.detectors[error].iter().for_each(|&detector| events[detector as usize] ^= true);
                presumed.extend(listed.observables[error].iter().map(|&observable| observable as usize));
                departure = 1.0 - prior;
            }
            let chance = &mut chances[fault as usize];
            *chance += departure * (1.0 - 2.0 * *chance);
        }
        let Ok(distinct) = parts.deduplicate(&[events]) else { return Ok(None) };
        let mut posteriors = Vec::with_capacity(distinct.len());
        let mut rest = &chances[..];
        for ((part, faults), distinct) in parts.list.iter().zip(&self.faults).zip(&distinct) {
            let own;
            (own, rest) = rest.split_at(part.origins.len());
            let Some(posterior) = part.solver.solve_with_probabilities(faults, &distinct.shots[0], own)?
            else {
                return Ok(None);
            };
            posteriors.push(posterior);
        }
        let outcome = |part: usize| (&distinct[part].offsets[0], &posteriors[part]);
        Ok(Some(self.decoder.predict(&SparseBits::from_iter(presumed), outcome)))
    }
}
