//! Errors that share no detector with the rest of the model.

use std::collections::BTreeMap;

use planartn_decoding::{Faults, Lists, ParitySpan, SparseBits, closing_order, ranks, set_bits};
use rustc_hash::FxHashMap;

use super::classes::Classes;
use crate::Error;
use crate::methods::{Posterior, Solver};
use crate::model::Fault;

/// An error on more detectors than this is cut into pieces, so that they need not all be open at once.
const LARGEST_WHOLE_ERROR: usize = 64;
/// The most bits in the basis that tells which shots are possible.
const MAX_SPAN_BITS: usize = 8 << 30;

pub(super) struct Part {
    /// The model's number for each detector; `None` for one that joins two pieces of an error.
    detectors: Vec<Option<u32>>,
    /// `None` if every shot is possible, and no observable follows from the shot alone.
    span: Option<ParitySpan<SparseBits>>,
    pub classes: Classes,
    /// Each observable that differs between classes, and the bits of the class that toggle it.
    pub observables: Vec<(usize, SparseBits)>,
    pub solver: Solver,
    /// For each of the solver's faults, its number in the model; `None` for a later piece of one that was cut.
    pub origins: Vec<Option<u32>>,
}

/// The distinct shots that a part sees in a batch.
pub(super) struct DistinctShots {
    /// Which of them each row of the batch is.
    pub numbers: Vec<usize>,
    pub shots: Vec<Vec<bool>>,
    /// For each, the observables that its errors of class 0 flip.
    pub offsets: Vec<SparseBits>,
}

impl Part {
    /// The part that has these `members` of the model's faults. `sites` is empty, or labels each of the
    /// model's faults as [`Faults::sites`] does.
    pub(super) fn new(
        model_faults: &[Fault],
        sites: &[u32],
        members: &[usize],
        solver: impl Fn(Faults) -> Result<Solver, Error>,
    ) -> Result<Self, Error> {
        let (unordered, mut local, origins) = localize(model_faults, members);
        if !sites.is_empty() && members.windows(2).any(|pair| sites[pair[0]] == sites[pair[1]]) {
            // A later piece of a fault excludes nothing, so it takes a label that no site has.
            let site =
                |(origin, piece): (&Option<u32>, u32)| origin.map_or(!piece, |fault| sites[fault as usize]);
            local.sites = origins.iter().zip(0..).map(site).collect();
        }
        let (order, width) = closing_order(unordered.len(), &local.steps());
        let (mut faults, sorted) = in_sweep_order(local, &ranks(&order));
        let origins = sorted.into_iter().map(|fault| origins[fault as usize]).collect();
        let span = span(&faults, width)?;
        let classes = Classes::new(span.silent());
        let mut observables: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (bit, generator) in classes.generators().iter().enumerate() {
            generator.iter().for_each(|observable| observables.entry(observable).or_default().push(bit));
        }
        let observables =
            observables.into_iter().map(|(observable, bits)| (observable, SparseBits::from_iter(bits)));

        let mut is_span_needed = !span.is_full();
        let class = |fault: usize| {
            let pattern = observables_of(&faults, fault);
            let class = classes.class_of(&pattern);
            is_span_needed = is_span_needed || classes.pattern_of(&class) != pattern;
            class.into_iter()
        };
        faults.classes = (0..faults.len()).map(class).collect();
        faults.class_bits = classes.generators().len();
        let span = Some(span).filter(|_| is_span_needed);
        let detectors = order.into_iter().map(|detector| unordered[detector]).collect();
        Ok(Self {
            detectors,
            span,
            classes,
            observables: observables.collect(),
            solver: solver(faults)?,
            origins,
        })
    }

    /// Fails with the first row that no set of errors explains, and a detector to blame.
    pub(super) fn deduplicate(&self, rows: &[Vec<bool>]) -> Result<DistinctShots, (usize, usize)> {
        let (mut known, mut numbers, mut offsets) = (FxHashMap::default(), Vec::new(), Vec::new());
        let (mut shots, mut shot) = (Vec::new(), Vec::new());
        for (row, events) in rows.iter().enumerate() {
            shot.clear();
            shot.extend(
                self.detectors
                    .iter()
                    .map(|detector| detector.is_some_and(|detector| events[detector as usize])),
            );
            let number = *known.entry(set_bits(&shot)).or_insert(shots.len());
            if number == shots.len() {
                offsets.push(self.offset(&shot).map_err(|place| (row, self.blame(place)))?);
                shots.push(shot.clone());
            }
            numbers.push(number);
        }
        Ok(DistinctShots { numbers, shots, offsets })
    }

    /// The observables that a shot's errors of class 0 flip. Fails with a detector that nothing explains.
    fn offset(&self, shot: &[bool]) -> Result<SparseBits, usize> {
        let Some(span) = &self.span else { return Ok(SparseBits::default()) };
        Ok(self.classes.in_class_zero(span.solve(set_bits(shot).iter().map(|&detector| detector as usize))?))
    }

    pub(super) fn solve(&self, distinct: &DistinctShots) -> Result<Vec<Posterior>, Error> {
        self.solver.solve(&distinct.shots.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    /// The model's detector at this place, or the nearest before it.
    fn blame(&self, place: usize) -> usize {
        self.detectors[..=place]
            .iter()
            .rev()
            .chain(&self.detectors)
            .find_map(|&detector| detector)
            .unwrap_or(0) as usize
    }
}

/// The part's detectors, and its faults with those numbered from 0. In place of its class, each has its
/// observables. Last come their origins.
fn localize(model_faults: &[Fault], members: &[usize]) -> (Vec<Option<u32>>, Faults, Vec<Option<u32>>) {
    let all = members.iter().flat_map(|&fault| model_faults[fault].effect.detectors.as_slice());
    let (mut numbers, mut real) = (FxHashMap::default(), Vec::new());
    real.extend(all.filter(|&&detector| numbers.insert(detector, 0).is_none()));
    real.sort_unstable();
    numbers.extend(real.iter().copied().zip(0..));
    let (mut faults, mut own, mut origins) = (Faults::new(real.len(), 0), Vec::new(), Vec::new());
    for &member in members {
        let Fault { effect, probability } = &model_faults[member];
        origins.push(Some(member as u32));
        own.clear();
        own.extend(effect.detectors.as_slice().iter().map(|detector| numbers[detector]));
        let size = if own.len() > LARGEST_WHOLE_ERROR { 2 } else { LARGEST_WHOLE_ERROR };
        // The first piece has the odds, and a detector that never fires ties each to the next.
        let (mut piece, mut rest) = own.split_at(size.min(own.len()));
        let (mut observables, mut odds) = (effect.observables.as_slice(), probability / (1.0 - probability));
        let mut tie = None;
        while !rest.is_empty() {
            let next = faults.detector_count as u32;
            faults.detector_count += 1;
            faults.push(piece.iter().copied().chain(tie).chain([next]), observables.iter().copied(), odds);
            (piece, rest) = rest.split_at(size.min(rest.len()));
            (observables, odds, tie) = (&[], 1.0, Some(next));
        }
        faults.push(piece.iter().copied().chain(tie), observables.iter().copied(), odds);
        origins.resize(faults.len(), None);
    }
    ((0..faults.detector_count).map(|detector| real.get(detector).copied()).collect(), faults, origins)
}

fn observables_of(faults: &Faults, fault: usize) -> SparseBits {
    faults.classes[fault].iter().map(|&observable| observable as usize).collect()
}

/// Renumbers the detectors by their `places`, and sorts the faults by their lowest and then their highest.
/// Those of one site stay together. Also gives each fault's old number.
fn in_sweep_order(faults: Faults, places: &[usize]) -> (Faults, Vec<u32>) {
    let renumbered =
        |fault: usize| faults.detectors_of(fault).map(|detector| places[detector]).collect::<SparseBits>();
    let detectors: Lists = (0..faults.len()).map(renumbered).collect();
    let mut order: Vec<u32> = (0..faults.len() as u32).collect();
    if faults.sites.is_empty() {
        order.sort_by_key(|&fault| (detectors[fault as usize].first(), detectors[fault as usize].last()));
    } else {
        let mut ends: FxHashMap<u32, (u32, u32)> = FxHashMap::default();
        for (detector, fault) in detectors.entries() {
            let (lowest, highest) = ends.entry(faults.sites[fault as usize]).or_insert((detector, detector));
            (*lowest, *highest) = (detector.min(*lowest), detector.max(*highest));
        }
        order.sort_by_key(|&fault| (ends.get(&faults.sites[fault as usize]), faults.sites[fault as usize]));
    }
    let mut sorted = Faults::new(faults.detector_count, 0);
    for fault in order.iter().map(|&fault| fault as usize) {
        sorted.sites.extend(faults.sites.get(fault));
        sorted.push(
            detectors[fault].iter().copied(),
            faults.classes[fault].iter().copied(),
            faults.odds[fault],
        );
    }
    (sorted, order)
}

/// The span of faults that are in the order of a sweep, which has this `width`. Fails if they reach too
/// far for it to fit in memory.
fn span(faults: &Faults, width: usize) -> Result<ParitySpan<SparseBits>, Error> {
    let (mut reach, mut bits, mut last_first) = (0, 0usize, None);
    for detectors in faults.detectors.iter() {
        if let [first, .., last] = *detectors {
            reach = reach.max(last);
            bits += if last_first.replace(first) == Some(first) { 0 } else { (reach - first) as usize };
        }
    }
    if bits > MAX_SPAN_BITS {
        return Err(Error::TooWide {
            width,
            limit: (width as f64 * MAX_SPAN_BITS as f64 / bits as f64) as usize,
        });
    }
    let mut span = ParitySpan::new(faults.detector_count);
    (0..faults.len())
        .for_each(|fault| span.insert(faults.detectors_of(fault), observables_of(faults, fault)));
    Ok(span)
}
