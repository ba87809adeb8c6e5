//! From shots to predictions. The model is split into `part`s that share no detector, each is given to one of
//! the `methods`, and `joint` combines their classes. `priors` does so under each shot's own probabilities,
//! `explanations` finds explicit errors, and `weigher` serves the stabilizer codes.

mod classes;
mod explanations;
mod groups;
mod joint;
mod part;
mod parts;
mod prediction;
mod priors;
mod weigher;

use std::fmt;
use std::sync::{Arc, OnceLock};

use ndarray::{ArrayView1, ArrayView2, Axis};
use planartn_decoding::{Convergence, Faults, SparseBits};
use rayon::prelude::*;

use self::joint::Joint;
use self::parts::Parts;
pub use self::prediction::Prediction;
use self::priors::Template;
pub use self::weigher::{Weighed, Weigher};
use crate::methods::{Posterior, Solver};
use crate::model::{Effect, ListedErrors};
use crate::{Error, ErrorModel, Method, Settings};

/// Predicts the observables of one model's shots, by maximum likelihood.
///
/// It is `Send` and `Sync`. A shot's prediction depends on neither the rest of its batch nor the
/// number of threads.
///
/// ```
/// use planartn_dem::{Decoder, ndarray::array};
///
/// let decoder = Decoder::new(&"error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1".parse()?)?;
/// let predictions = decoder.decode_batch(array![[true, false], [true, true]].view())?;
/// assert_eq!([predictions[0].flips(), predictions[1].flips()], [[true], [false]]);
/// # Ok::<(), planartn_dem::Error>(())
/// ```
pub struct Decoder {
    detectors: usize,
    observables: usize,
    presumed: Effect,
    parts: Parts,
    joints: Vec<Joint>,
    listed: Arc<ListedErrors>,
    settings: Settings,
    /// It is made when shots first bring their own priors.
    template: OnceLock<Box<Template>>,
}

impl Decoder {
    /// The largest bond that sweeps may rise to, unless another is given.
    ///
    /// ```
    /// assert_eq!(planartn_dem::Decoder::DEFAULT_CHI, 16);
    /// ```
    pub const DEFAULT_CHI: usize = crate::settings::DEFAULT_CHI;

    /// Splits the model into independent parts, and plans the contraction of each.
    ///
    /// Fails if the model has too many parts, or if one is so wide that its plan cannot fit in memory.
    ///
    /// ```
    /// let decoder = planartn_dem::Decoder::new(&"error(0.1) D0 L0".parse()?)?;
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn new(model: &ErrorModel) -> Result<Self, Error> {
        Self::with_settings(model, &Settings::new())
    }

    /// A decoder whose boundary MPS may rise to the bond `chi`. Parts that use none ignore it.
    ///
    /// Fails if `chi` is not from 1 to 2²⁰, and where [`Self::new`] does.
    ///
    /// ```
    /// let thorough = planartn_dem::Decoder::with_chi(&"error(0.1) D0 L0".parse()?, 64)?;
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn with_chi(model: &ErrorModel, chi: usize) -> Result<Self, Error> {
        Self::with_settings(model, &Settings::new().chi(chi))
    }

    /// A decoder with any [`Settings`]. Fails if one is out of range, and where [`Self::new`] does.
    ///
    /// ```
    /// # use planartn_dem::{Decoder, Settings};
    /// let model = "error(0.1) D0 L0".parse()?;
    /// assert!(Decoder::with_settings(&model, &Settings::new().min_gap(f64::INFINITY)).is_ok());
    /// assert!(Decoder::with_settings(&model, &Settings::new().min_gap(-1.0)).is_err());
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn with_settings(model: &ErrorModel, settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        Ok(Self {
            settings: settings.clone(),
            ..Self::with_solvers(model, |faults| Solver::new(faults, settings))?
        })
    }

    pub(crate) fn with_solvers(
        model: &ErrorModel,
        solver: impl Fn(Faults) -> Result<Solver, Error>,
    ) -> Result<Self, Error> {
        let (detectors, observables) = (model.detector_count(), model.observable_count());
        let parts = Parts::new(detectors, &model.faults, &[], solver)?;
        Ok(Self {
            detectors,
            observables,
            presumed: model.presumed.clone(),
            joints: Joint::cover(&parts.list, observables),
            parts,
            listed: Arc::clone(&model.listed),
            settings: Settings::new(),
            template: OnceLock::new(),
        })
    }

    /// How many bits a shot has.
    ///
    /// ```
    /// assert_eq!(planartn_dem::Decoder::new(&"error(0.1) D2 L0".parse()?)?.detector_count(), 3);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn detector_count(&self) -> usize {
        self.detectors
    }

    /// How many bits a prediction has.
    ///
    /// ```
    /// assert_eq!(planartn_dem::Decoder::new(&"error(0.1) D2 L0".parse()?)?.observable_count(), 1);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn observable_count(&self) -> usize {
        self.observables
    }

    /// How many errors the model lists, which is the length of a row of priors.
    ///
    /// ```
    /// assert_eq!(planartn_dem::Decoder::new(&"error(0.1) D0\nerror(0) D0".parse()?)?.error_count(), 2);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn error_count(&self) -> usize {
        self.listed.len()
    }

    /// The least direct method that any part needs. Predictions are exact if it is [`Method::Exact`] or
    /// [`Method::Matchgate`].
    ///
    /// ```
    /// # use planartn_dem::{Decoder, Method};
    /// assert_eq!(Decoder::new(&"error(0.1) D2 L0".parse()?)?.method(), Method::Exact);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn method(&self) -> Method {
        self.parts.method()
    }

    /// Decodes one shot: whether each detector fired. All methods but the sparse one share SIMD lanes
    /// among shots, so [`Self::decode_batch`] may be several times as fast for each. Fails where that does.
    ///
    /// ```
    /// let decoder = planartn_dem::Decoder::new(&"error(0.1) D0 D1 L0".parse()?)?;
    /// assert_eq!(decoder.decode(&[true, true])?.flips(), [true]);
    /// assert!(decoder.decode(&[true, false]).is_err());
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn decode(&self, shot: &[bool]) -> Result<Prediction, Error> {
        Ok(self.decode_batch(ArrayView1::from(shot).insert_axis(Axis(0)))?.swap_remove(0))
    }

    /// Decodes a shot for each row, on the threads of the current `rayon` pool.
    ///
    /// Fails if the rows have the wrong length, if no set of the model's errors produces one of them,
    /// or if the contraction cannot fit in memory.
    ///
    /// ```
    /// # use planartn_dem::{Decoder, Error, ndarray::array};
    /// let decoder = Decoder::new(&"error(0.1) D0 D1 L0".parse()?)?;
    /// let refusal = decoder.decode_batch(array![[true, true], [false, true]].view());
    /// assert!(matches!(refusal, Err(Error::ImpossibleShot { shot: 1, .. })));
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn decode_batch(&self, shots: ArrayView2<'_, bool>) -> Result<Vec<Prediction>, Error> {
        self.check_width(shots)?;
        let (count, size) = (shots.nrows(), self.parts.piece_size());
        let mut predictions = Vec::with_capacity(count);
        for first in (0..count).step_by(size) {
            let mut rows: Vec<Vec<bool>> =
                (first..count.min(first + size)).map(|row| shots.row(row).to_vec()).collect();
            rows.iter_mut()
                .for_each(|row| self.presumed.detectors.iter().for_each(|detector| row[detector] ^= true));
            let distinct = self
                .parts
                .deduplicate(&rows)
                .map_err(|(row, detector)| Error::ImpossibleShot { shot: first + row, detector })?;
            let posteriors = self.parts.solve(&distinct)?;
            predictions.par_extend((0..rows.len()).into_par_iter().map(|row| {
                self.predict(&self.presumed.observables, |part| {
                    let number = distinct[part].numbers[row];
                    (&distinct[part].offsets[number], &posteriors[part][number])
                })
            }));
        }
        Ok(predictions)
    }

    fn check_width(&self, shots: ArrayView2<'_, bool>) -> Result<(), Error> {
        let cause =
            || format!("a shot has {} bits, but the model has {} detectors", shots.ncols(), self.detectors);
        if shots.ncols() == self.detectors { Ok(()) } else { Err(Error::BadSetting(cause())) }
    }

    /// From the observables that are presumed flipped, each part's pattern of class 0, and the probabilities of
    /// its classes.
    fn predict<'a>(
        &self,
        presumed: &SparseBits,
        outcome: impl Fn(usize) -> (&'a SparseBits, &'a Posterior),
    ) -> Prediction {
        let toggle =
            |flips: &mut [bool], change: &SparseBits| change.iter().for_each(|bit| flips[bit] ^= true);
        let (mut flips, mut convergence) = (vec![false; self.observables], Convergence::Converged);
        toggle(&mut flips, presumed);
        let (mut method, mut gap) = (Method::Exact, f64::INFINITY);
        // That each observable agrees with `flips`, and differs. Both are kept, as either may be tiny.
        let mut chances = vec![[1.0, 0.0]; self.observables];
        for (number, part) in self.parts.list.iter().enumerate() {
            let (offset, posterior) = outcome(number);
            toggle(&mut flips, offset);
            method = method.least_direct(posterior.method);
            for &(observable, ref bits) in &part.observables {
                let own = posterior.probabilities.of_parity(bits);
                let [same, other] = chances[observable];
                chances[observable] = [same * own[0] + other * own[1], same * own[1] + other * own[0]];
            }
            if posterior.convergence != Convergence::Converged {
                convergence = Convergence::Unconverged;
            }
        }
        let posterior = |(&flip, chances): (&bool, [f64; 2])| chances[usize::from(!flip)].min(1.0);
        let (posteriors, mut confidence) = (flips.iter().zip(chances).map(posterior).collect(), 1.0);
        for joint in &self.joints {
            let choice = joint.likeliest(|part| outcome(part).1);
            toggle(&mut flips, &joint.classes.pattern_of(&choice.class));
            confidence *= choice.probability.min(1.0);
            gap = gap.min(choice.gap);
            if !choice.is_certain {
                convergence = Convergence::Unconverged;
            }
        }
        Prediction { flips, posteriors, confidence, gap, method, convergence }
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Decoder");
        fields.field("detectors", &self.detectors).field("observables", &self.observables);
        fields.field("method", &self.method()).finish_non_exhaustive()
    }
}
