//! A model, split into parts that share no detector.

use planartn_decoding::{Faults, GROUP, set_bits};

use super::groups;
use super::part::{DistinctShots, Part};
use crate::methods::{MAX_EXACT_WIDTH, Posterior, Solver};
use crate::model::Fault;
use crate::{Error, Method};

/// The most independent parts. Each takes about two kilobytes.
const MAX_PARTS: usize = 1 << 20;
/// A large batch is decoded in pieces that take about this many bytes of working memory.
const PIECE_BYTES: usize = 128 << 20;

pub(super) struct Parts {
    pub list: Vec<Part>,
    detectors: usize,
    /// The detectors that no part has.
    idle: Vec<u32>,
}

impl Parts {
    /// `sites` is empty, or labels the faults as [`Faults::sites`] does, from 0 up. `solver` is called for each
    /// part in turn.
    pub(super) fn new(
        detectors: usize,
        faults: &[Fault],
        sites: &[u32],
        solver: impl Fn(Faults) -> Result<Solver, Error>,
    ) -> Result<Self, Error> {
        let site = |fault: usize| sites.get(fault).map(|&site| detectors + site as usize);
        let labels = (0..faults.len()).map(|fault| faults[fault].effect.detectors.iter().chain(site(fault)));
        let groups = groups::connected(detectors + sites.last().map_or(0, |&last| last as usize + 1), labels);
        if groups.len() > MAX_PARTS {
            let cause =
                format!("the model has {} independent parts, and the limit is {MAX_PARTS}", groups.len());
            return Err(Error::TooLarge(cause));
        }
        let list = groups
            .iter()
            .map(|members| Part::new(faults, sites, members, &solver))
            .collect::<Result<_, _>>()?;
        let mut is_idle = vec![true; detectors];
        faults
            .iter()
            .flat_map(|fault| fault.effect.detectors.iter())
            .for_each(|detector| is_idle[detector] = false);
        Ok(Self { list, detectors, idle: set_bits(&is_idle) })
    }

    /// The least direct method that any part needs.
    pub(super) fn method(&self) -> Method {
        self.list.iter().map(|part| part.solver.method()).fold(Method::Exact, Method::least_direct)
    }

    /// How many shots to solve at once.
    pub(super) fn piece_size(&self) -> usize {
        // A sparse sweep lists a few thousand classes at most.
        let most_bits =
            |part: &Part| if part.solver.method() == Method::Sparse { 12 } else { MAX_EXACT_WIDTH };
        let of_part = |part: &Part| 128 + (32 << part.classes.generators().len().min(most_bits(part)));
        let of_parts: usize = self.list.iter().map(of_part).sum();
        // A shot is held twice, beside each part's probabilities. Pieces are whole groups, to fill the lanes.
        let size = (PIECE_BYTES / (64 + 2 * self.detectors + of_parts)).max(1);
        if size > GROUP { size / GROUP * GROUP } else { size }
    }

    /// The distinct shots that each part sees in the rows. Fails with the first row that is impossible, and a detector.
    pub(super) fn deduplicate(&self, rows: &[Vec<bool>]) -> Result<Vec<DistinctShots>, (usize, usize)> {
        let stray = |(row, events): (usize, &Vec<bool>)| {
            Some((
                row,
                self.idle.iter().map(|&detector| detector as usize).find(|&detector| events[detector])?,
            ))
        };
        let distinct: Vec<_> = self.list.iter().map(|part| part.deduplicate(rows)).collect();
        let failures = distinct.iter().filter_map(|distinct| distinct.as_ref().err().copied());
        match failures.chain(rows.iter().enumerate().find_map(stray)).min() {
            Some(failure) => Err(failure),
            None => distinct.into_iter().collect(),
        }
    }

    /// For each part, what its method makes of each of its distinct shots.
    pub(super) fn solve(&self, distinct: &[DistinctShots]) -> Result<Vec<Vec<Posterior>>, Error> {
        self.list.iter().zip(distinct).map(|(part, distinct)| part.solve(distinct)).collect()
    }
}
