//! Errors that share no detector with the rest of the model.

use std::collections::{BTreeMap, HashMap};

use planartn_decoding::{Bits, ParitySpan, SparseBits};

use super::classes::Classes;
use crate::faults::{Fault, Faults, fired};
use crate::methods::{MAX_PLANAR_WIDTH, MAX_WIDTH, Posterior, Solver};
use crate::model::{Effect, Mechanism};
use crate::{Error, order};

/// An error on more detectors than this is cut into pieces, so that they need not all be open at once.
const LARGEST_WHOLE_ERROR: usize = 64;
/// The most bits in the basis that tells which shots are possible.
const MAX_SPAN_BITS: usize = 8 << 30;

pub(super) struct Part {
    /// The model's number for each detector; `None` for one that joins two pieces of an error.
    detectors: Vec<Option<usize>>,
    span: ParitySpan<SparseBits>,
    pub classes: Classes,
    /// Each observable that differs between classes, and the bits of the class that toggle it.
    pub observables: Vec<(usize, usize)>,
    pub solver: Solver,
}

/// The distinct shots that a part sees in a batch.
pub(super) struct Sightings {
    /// Which of them each row of the batch is.
    pub numbers: Vec<usize>,
    shots: Vec<Vec<bool>>,
    /// For each, the observables that its errors of class 0 flip.
    pub offsets: Vec<SparseBits>,
}

impl Part {
    pub(super) fn new(
        mechanisms: &[&Mechanism],
        solver: impl Fn(Faults) -> Result<Solver, Error>,
    ) -> Result<Self, Error> {
        let (unordered, mut errors) = localize(mechanisms);
        let lists: Vec<&SparseBits> = errors.iter().map(|error| &error.0.detectors).collect();
        let (order, width) = order::closing_order(unordered.len(), &lists, MAX_PLANAR_WIDTH);
        let is_graph = lists.iter().all(|detectors| detectors.len() <= 2);
        let limit = if is_graph { MAX_PLANAR_WIDTH } else { MAX_WIDTH };
        if width > limit && errors.iter().any(|error| !error.0.observables.is_empty()) {
            return Err(Error::TooWide { width, limit });
        }
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &detector)| places[detector] = place);
        for (effect, _) in &mut errors {
            effect.detectors = effect.detectors.iter().map(|detector| places[detector]).collect();
        }
        errors.sort_by_key(|(effect, _)| (effect.detectors.iter().next(), effect.detectors.top()));

        let span = span(order.len(), &errors).ok_or(Error::TooWide { width, limit })?;
        let classes = Classes::new(span.silent())?;
        let mut observables = BTreeMap::new();
        for (bit, generator) in classes.generators().iter().enumerate() {
            generator.iter().for_each(|observable| *observables.entry(observable).or_default() |= 1 << bit);
        }
        let fault = |(effect, odds): (Effect, f64)| Fault {
            class: classes.class_of(&effect.observables),
            detectors: effect.detectors,
            odds,
        };
        let list = errors.into_iter().map(fault).collect();
        let faults = Faults { detectors: order.len(), class_bits: classes.generators().len(), list };
        let detectors: Vec<_> = order.into_iter().map(|detector| unordered[detector]).collect();
        let solver = solver(faults)?;
        Ok(Self { detectors, span, classes, observables: observables.into_iter().collect(), solver })
    }

    /// Fails with the first row that no set of errors explains, and a detector to blame.
    pub(super) fn look(&self, rows: &[Vec<bool>]) -> Result<Sightings, (usize, usize)> {
        let (mut known, mut numbers, mut offsets) = (HashMap::new(), Vec::new(), Vec::new());
        let mut shot = Vec::new();
        for (row, events) in rows.iter().enumerate() {
            shot.clear();
            shot.extend(
                self.detectors.iter().map(|detector| detector.is_some_and(|detector| events[detector])),
            );
            let number = known.get(&shot).copied().unwrap_or(offsets.len());
            if number == offsets.len() {
                let pattern = self.span.solve(fired(&shot)).map_err(|place| (row, self.blame(place)))?;
                offsets.push(self.classes.in_class_zero(pattern));
                known.insert(shot.clone(), number);
            }
            numbers.push(number);
        }
        let mut shots = vec![Vec::new(); offsets.len()];
        known.into_iter().for_each(|(shot, number)| shots[number] = shot);
        Ok(Sightings { numbers, shots, offsets })
    }

    pub(super) fn solve(&self, sightings: &Sightings) -> Result<Vec<Posterior>, Error> {
        self.solver.solve(&sightings.shots.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    /// The model's detector at this place, or the nearest before it.
    fn blame(&self, place: usize) -> usize {
        self.detectors[..=place]
            .iter()
            .rev()
            .chain(&self.detectors)
            .find_map(|&detector| detector)
            .unwrap_or(0)
    }
}

/// The part's detectors, and its errors and their odds with the detectors numbered from 0.
fn localize(mechanisms: &[&Mechanism]) -> (Vec<Option<usize>>, Vec<(Effect, f64)>) {
    let mut real: Vec<usize> = mechanisms.iter().flat_map(|error| error.effect.detectors.iter()).collect();
    real.sort_unstable();
    real.dedup();
    let (mut count, mut errors) = (real.len(), Vec::new());
    for Mechanism { effect, probability } in mechanisms {
        let own: Vec<usize> =
            effect.detectors.iter().map(|at| real.partition_point(|&other| other < at)).collect();
        let size = if own.len() > LARGEST_WHOLE_ERROR { 2 } else { LARGEST_WHOLE_ERROR };
        // The first piece has the odds, and a detector that never fires ties each to the next.
        let (first, rest) = own.split_at(size.min(own.len()));
        let (mut detectors, mut observables) = (first.to_vec(), effect.observables.clone());
        let mut odds = probability / (1.0 - probability);
        for piece in rest.chunks(size) {
            let tied = detectors.into_iter().chain([count]).collect();
            errors.push((Effect { detectors: tied, observables }, odds));
            (detectors, observables, odds) = ([piece, &[count]].concat(), SparseBits::default(), 1.0);
            count += 1;
        }
        errors.push((Effect { detectors: detectors.into_iter().collect(), observables }, odds));
    }
    ((0..count).map(|detector| real.get(detector).copied()).collect(), errors)
}

/// `None` if the errors, which are in the order of a sweep, reach too far for it to fit in memory.
fn span(detectors: usize, errors: &[(Effect, f64)]) -> Option<ParitySpan<SparseBits>> {
    let (mut reach, mut bits, mut last) = (0, 0usize, None);
    for (effect, _) in errors.iter().filter(|error| error.0.detectors.len() > 1) {
        let first = effect.detectors.iter().next();
        reach = reach.max(effect.detectors.top()?);
        if std::mem::replace(&mut last, first) != first {
            bits += reach - first?;
        }
    }
    let mut span = (bits <= MAX_SPAN_BITS).then(|| ParitySpan::new(detectors))?;
    errors.iter().for_each(|(effect, _)| span.insert(effect.detectors.iter(), effect.observables.clone()));
    Some(span)
}
