//! Lends the methods of error models to the stabilizer codes, whose faults may exclude each other and whose
//! classes need absolute weights. It is no part of the stable API.

use std::cell::Cell;

use planartn_decoding::{Bits, ClassWeights, Convergence, Faults, SparseBits, SparseDecoder, Tuning};
use rayon::prelude::*;

use super::parts::Parts;
use crate::methods::{Posterior, Solver};
use crate::model::{Effect, Fault};
use crate::{Error, Method, Settings};

/// The most classes of one part that are passed on, which is all those of five logical qubits.
const MOST_CLASSES: usize = 1024;

/// Sums the sets of faults that explain a shot, class by class.
pub struct Weigher {
    parts: Parts,
    /// ln of the factor by which the solvers' weights together exceed the products of the faults' odds.
    ln_growth: f64,
}

/// What a [`Weigher`] made of one shot.
pub struct Weighed {
    /// The heaviest classes. There is none if the faults that would explain the shot exclude each other.
    pub weights: ClassWeights,
    /// How far the first is ahead of the next, in nats. It is infinite only if no other is possible.
    pub gap: f64,
    /// The least direct method that any part needed.
    pub method: Method,
    /// How far to trust the heaviest class.
    pub convergence: Convergence,
}

impl Weigher {
    /// Plans for these faults, whose detectors may be in any order, and whose sites must rise from 0. Each part gets
    /// the method that suits it.
    pub fn new(faults: &Faults, settings: &Settings) -> Result<Self, Error> {
        Self::with_solvers(faults, settings, Solver::for_code)
    }

    /// The same with the sparse method for every part.
    pub fn sparse(faults: &Faults, settings: &Settings) -> Result<Self, Error> {
        Self::with_solvers(faults, settings, |faults, settings| {
            Ok((Solver::Sparse(SparseDecoder::new(faults, settings.tuning.clone()).into()), 0.0))
        })
    }

    fn with_solvers(
        faults: &Faults,
        settings: &Settings,
        solver: impl Fn(Faults, &Settings) -> Result<(Solver, f64), Error>,
    ) -> Result<Self, Error> {
        settings.check()?;
        let tuning = Tuning { needs_weights: true, min_gap: 0.0, ..settings.tuning.clone() };
        let (settings, ln_growth) = (Settings { tuning, ..*settings }, Cell::new(0.0));
        let fault = |fault: usize| Fault {
            effect: Effect {
                detectors: faults.detectors_of(fault).collect(),
                observables: faults.classes[fault].iter().map(|&bit| bit as usize).collect(),
            },
            probability: faults.probability(fault),
        };
        let list: Vec<Fault> = (0..faults.len()).map(fault).collect();
        let parts = Parts::new(faults.detector_count, &list, &faults.sites, |own| {
            let (solver, growth) = solver(own, &settings)?;
            ln_growth.set(ln_growth.get() + growth);
            Ok(solver)
        })?;
        Ok(Self { parts, ln_growth: ln_growth.get() })
    }

    /// A result for each shot, whose lengths must be right. One that is impossible fails alone.
    pub fn weigh(&self, shots: &[Vec<bool>]) -> Vec<Result<Weighed, Error>> {
        let alone = |shot: &Vec<bool>| Ok(self.weigh_piece(std::slice::from_ref(shot))?.swap_remove(0));
        let piece = |shots: &[Vec<bool>]| match self.weigh_piece(shots) {
            Ok(all) => all.into_iter().map(Ok).collect::<Vec<_>>(),
            Err(error) if shots.len() == 1 => vec![Err(error)],
            Err(_) => shots.par_iter().map(alone).collect(),
        };
        shots.chunks(self.parts.piece_size()).flat_map(piece).collect()
    }

    fn weigh_piece(&self, shots: &[Vec<bool>]) -> Result<Vec<Weighed>, Error> {
        let distinct = self
            .parts
            .deduplicate(shots)
            .map_err(|(shot, detector)| Error::ImpossibleShot { shot, detector })?;
        let posteriors = self.parts.solve(&distinct)?;
        let outcomes = |shot: usize| {
            distinct.iter().zip(&posteriors).map(move |(distinct, posteriors)| {
                (&distinct.offsets[distinct.numbers[shot]], &posteriors[distinct.numbers[shot]])
            })
        };
        Ok((0..shots.len()).into_par_iter().map(|shot| self.combine(outcomes(shot))).collect())
    }

    /// From each part's pattern of class 0, and what its method found.
    fn combine<'a>(&self, outcomes: impl Iterator<Item = (&'a SparseBits, &'a Posterior)>) -> Weighed {
        let mut all = Weighed {
            weights: ClassWeights::single(SparseBits::default(), -self.ln_growth),
            gap: f64::INFINITY,
            method: Method::Exact,
            convergence: Convergence::Converged,
        };
        for (part, (offset, posterior)) in self.parts.list.iter().zip(outcomes) {
            let pattern = |(class, ln_weight): (SparseBits, f64)| {
                let mut pattern = part.classes.pattern_of(&class);
                pattern.toggle(offset);
                (pattern, ln_weight)
            };
            let own = ClassWeights::from_distinct(posterior.heaviest(MOST_CLASSES).into_iter().map(pattern));
            all.weights = own.convolve(&all.weights);
            all.method = all.method.least_direct(posterior.method);
            let has_lost_rivals = posterior.gap.is_infinite()
                && posterior.method == Method::Sparse
                && !part.observables.is_empty();
            all.gap = all.gap.min(if has_lost_rivals { Tuning::DEFAULT.search_gap } else { posterior.gap });
            if posterior.convergence != Convergence::Converged {
                all.convergence = Convergence::Unconverged;
            }
        }
        // The parts' own gaps serve where the runner-up is missing from the list.
        if all.weights.iter().len() > 1 {
            all.gap = all.weights.lead();
        }
        all
    }
}
