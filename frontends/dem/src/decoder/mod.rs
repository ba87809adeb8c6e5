//! From shots to predictions. The model is split into `part`s that share no detector, each is given to one of
//! the `methods`, and `joint` combines their classes.

mod classes;
mod groups;
mod joint;
mod part;
mod prediction;

use std::fmt;

use ndarray::{ArrayView1, ArrayView2, Axis};
use planartn_decoding::{Convergence, Faults, GROUP, SparseBits, set_bits};
use rayon::prelude::*;

use self::joint::Joint;
use self::part::{DistinctShots, Part};
pub use self::prediction::Prediction;
use crate::methods::{MAX_EXACT_WIDTH, Posterior, Solver};
use crate::model::Effect;
use crate::{Error, ErrorModel, Method, Settings};

/// The most independent parts. Each takes about two kilobytes.
const MAX_PARTS: usize = 1 << 20;
/// A large batch is decoded in pieces that take about this many bytes of working memory.
const PIECE_BYTES: usize = 128 << 20;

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
    /// The detectors that no part has.
    idle: Vec<u32>,
    parts: Vec<Part>,
    joints: Vec<Joint>,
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
        Self::with_solvers(model, |faults| Solver::new(faults, settings))
    }

    pub(crate) fn with_solvers(
        model: &ErrorModel,
        solver: impl Fn(Faults) -> Result<Solver, Error>,
    ) -> Result<Self, Error> {
        let (detectors, observables) = (model.detector_count(), model.observable_count());
        let touched = || model.faults.iter().map(|error| error.effect.detectors.iter());
        let part = |group: Vec<usize>| {
            Part::new(&group.into_iter().map(|error| &model.faults[error]).collect::<Vec<_>>(), &solver)
        };
        let groups = groups::connected(detectors, touched());
        if groups.len() > MAX_PARTS {
            let cause =
                format!("the model has {} independent parts, and the limit is {MAX_PARTS}", groups.len());
            return Err(Error::TooLarge(cause));
        }
        let parts = groups.into_iter().map(part).collect::<Result<Vec<_>, _>>()?;
        let mut is_idle = vec![true; detectors];
        touched().flatten().for_each(|detector| is_idle[detector] = false);
        let idle = set_bits(&is_idle);
        let joints = Joint::cover(&parts, observables);
        Ok(Self { detectors, observables, presumed: model.presumed.clone(), idle, parts, joints })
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

    /// The least direct method that any part needs. Predictions are exact if it is [`Method::Exact`] or
    /// [`Method::Matchgate`].
    ///
    /// ```
    /// # use planartn_dem::{Decoder, Method};
    /// assert_eq!(Decoder::new(&"error(0.1) D2 L0".parse()?)?.method(), Method::Exact);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn method(&self) -> Method {
        self.parts
            .iter()
            .map(|part| part.solver.method())
            .max_by_key(|&method| method as u8)
            .unwrap_or(Method::Exact)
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
        if shots.ncols() != self.detectors {
            let cause =
                format!("a shot has {} bits, but the model has {} detectors", shots.ncols(), self.detectors);
            return Err(Error::BadSetting(cause));
        }
        let count = shots.nrows();
        // A sparse sweep lists a few thousand classes at most.
        let most_bits =
            |part: &Part| if part.solver.method() == Method::Sparse { 12 } else { MAX_EXACT_WIDTH };
        let of_part = |part: &Part| 128 + (32 << part.classes.generators().len().min(most_bits(part)));
        let of_parts: usize = self.parts.iter().map(of_part).sum();
        // A shot is held twice, beside each part's probabilities. Pieces are whole groups, to fill the lanes.
        let size = (PIECE_BYTES / (64 + 2 * self.detectors + of_parts)).max(1);
        let size = if size > GROUP { size / GROUP * GROUP } else { size };
        let mut predictions = Vec::with_capacity(count);
        for first in (0..count).step_by(size) {
            let mut rows: Vec<Vec<bool>> =
                (first..count.min(first + size)).map(|row| shots.row(row).to_vec()).collect();
            rows.iter_mut()
                .for_each(|row| self.presumed.detectors.iter().for_each(|detector| row[detector] ^= true));
            let distinct = self
                .deduplicate(&rows)
                .map_err(|(row, detector)| Error::ImpossibleShot { shot: first + row, detector })?;
            let solved = self.parts.iter().zip(&distinct).map(|(part, distinct)| part.solve(distinct));
            let posteriors = solved.collect::<Result<Vec<_>, _>>()?;
            predictions.par_extend((0..rows.len()).into_par_iter().map(|row| {
                self.predict(|part| {
                    let number = distinct[part].numbers[row];
                    (&distinct[part].offsets[number], &posteriors[part][number])
                })
            }));
        }
        Ok(predictions)
    }

    /// The distinct shots that each part sees in the rows. Fails with the first row that is impossible, and a detector.
    fn deduplicate(&self, rows: &[Vec<bool>]) -> Result<Vec<DistinctShots>, (usize, usize)> {
        let stray = |(row, events): (usize, &Vec<bool>)| {
            Some((
                row,
                self.idle.iter().map(|&detector| detector as usize).find(|&detector| events[detector])?,
            ))
        };
        let distinct: Vec<_> = self.parts.iter().map(|part| part.deduplicate(rows)).collect();
        let failures = distinct.iter().filter_map(|distinct| distinct.as_ref().err().copied());
        match failures.chain(rows.iter().enumerate().find_map(stray)).min() {
            Some(failure) => Err(failure),
            None => distinct.into_iter().collect(),
        }
    }

    /// From each part's pattern of class 0, and the probabilities of its classes.
    fn predict<'a>(&self, outcome: impl Fn(usize) -> (&'a SparseBits, &'a Posterior)) -> Prediction {
        let toggle =
            |flips: &mut [bool], change: &SparseBits| change.iter().for_each(|bit| flips[bit] ^= true);
        let (mut flips, mut convergence) = (vec![false; self.observables], Convergence::Converged);
        toggle(&mut flips, &self.presumed.observables);
        // That each observable agrees with `flips`, and differs. Both are kept, as either may be tiny.
        let mut chances = vec![[1.0, 0.0]; self.observables];
        for (number, part) in self.parts.iter().enumerate() {
            let (offset, posterior) = outcome(number);
            toggle(&mut flips, offset);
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
            let choice = joint.likeliest(|part| &outcome(part).1.probabilities);
            toggle(&mut flips, &joint.classes.pattern_of(&choice.class));
            confidence *= choice.probability.min(1.0);
            if !choice.is_certain {
                convergence = Convergence::Unconverged;
            }
        }
        Prediction { flips, posteriors, confidence, convergence }
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Decoder");
        fields.field("detectors", &self.detectors).field("observables", &self.observables);
        fields.field("method", &self.method()).finish_non_exhaustive()
    }
}
