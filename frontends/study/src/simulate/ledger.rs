//! Which shots of a task count.
//!
//! Shots are numbered within their seed and shard, and are counted in that order. Where a task
//! stops depends on those numbers alone, so the runs of shots that threads take can have any length.

use std::collections::BTreeMap;
use std::ops::Range;

use super::task::{Outcome, Task};
use crate::{Row, Shard, Stats, Study};

/// The limit on errors is tested after each multiple of this many shots.
const BATCH: u64 = 64;
/// Shots are decoded this many at a time.
const GROUP: u64 = 16;
/// How long a run of shots should take. A killed study loses about this much on each thread.
const RUN_SECONDS: f64 = 2.0;
/// And how much memory it may take.
const RUN_BYTES: u64 = 24 << 20;
/// The time that gives a fair estimate of a task's speed.
const PROBE_SECONDS: f64 = 0.05;

pub(super) struct Ledger<'a> {
    task: &'a Task,
    /// The custom count of errors, which only a shard needs.
    own_errors: Option<String>,
    /// The number of the next shot to count, of the next to hand out, and of the first too many.
    next: u64,
    issued: u64,
    end: u64,
    errors_left: u64,
    /// Runs that came back before an earlier one, by their first shot, with their seconds.
    early: BTreeMap<u64, (Vec<Outcome>, f64)>,
    /// Shots, errors and seconds of all runs, for estimates.
    seen: [f64; 3],
    /// Seconds for each shot in the last run, or in the file.
    pace: Option<f64>,
    /// What has been counted, and not yet taken.
    fresh: Row,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(study: &Study, task: &'a Task, known: &Stats) -> Self {
        let known = known.get(&task.blank.strong_id).unwrap_or(&task.blank);
        let (shard, suffix) = (study.shard, study.shard.suffix());
        let sum = |start: &str, end: &str| {
            let names =
                known.custom_counts.keys().filter(|name| name.starts_with(start) && name.ends_with(end));
            names.fold(0u64, |sum, name| sum.saturating_add(known.count(name)))
        };
        // The shards divide what other runs have left of a limit, and each has done some of its part.
        let left = |limit: u64, total: u64, start: &str, share: fn(Shard, u64) -> u64| {
            let (siblings, own) = match shard.count() {
                1 => (0, 0),
                count => (sum(start, &format!("/{count}")), sum(start, &suffix)),
            };
            share(shard, limit.saturating_sub(total.saturating_sub(siblings))).saturating_sub(own)
        };
        let shots_left = study.max_shots.map_or(u64::MAX, |limit| {
            left(limit, known.shots, Row::DRAWN, Shard::share).min(limit.saturating_sub(known.shots))
        });
        // Rounded up, since a shard that may have no errors would draw no shots.
        let errors_left = study.max_errors.map_or(u64::MAX, |limit| {
            left(limit, known.errors, "errors:", |shard, limit| limit.div_ceil(shard.count()))
        });
        // Shots whose custom counts were stripped may be from this seed, so as many are skipped.
        let unexplained = known.shots.saturating_sub(sum(Row::DRAWN, ""));
        let next = known.count(&task.experiment.drawn).saturating_add(unexplained);
        Self {
            task,
            own_errors: (!suffix.is_empty()).then(|| format!("errors{suffix}")),
            next,
            issued: next,
            end: next.saturating_add(shots_left),
            errors_left,
            early: BTreeMap::new(),
            seen: [known.shots as f64, known.errors as f64, known.seconds],
            pace: (known.seconds >= PROBE_SECONDS).then(|| known.seconds / known.shots as f64),
            fresh: task.blank.clone(),
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.next >= self.end || (self.errors_left == 0 && self.next.is_multiple_of(BATCH))
    }

    /// Whether too little is known to estimate its time.
    pub(super) fn needs_probe(&self) -> bool {
        self.seen[2] < PROBE_SECONDS && !self.is_complete()
    }

    /// The number of the shot at which it will probably stop.
    fn expected_end(&self) -> u64 {
        let [shots, errors, _] = self.seen;
        let more = (self.errors_left as f64 * (shots + 1.0) / (errors + 1.0)) as u64;
        self.next.saturating_add(more).checked_next_multiple_of(BATCH).unwrap_or(u64::MAX).min(self.end)
    }

    /// On one thread. It is `None` until a shot has been timed.
    pub(super) fn seconds_left(&self) -> Option<f64> {
        let ([shots, _, seconds], left) = (self.seen, self.expected_end() - self.next);
        if left == 0 { Some(0.0) } else { (shots > 0.0).then(|| left as f64 * seconds / shots) }
    }

    /// The next shots for one of `threads` to decode, unless those in hand should be enough.
    pub(super) fn issue(&mut self, threads: usize) -> Option<Range<u64>> {
        let wanted = self.expected_end().saturating_sub(self.issued);
        if wanted == 0 || (self.pace.is_none() && self.issued > self.next) {
            return None;
        }
        let seconds = if self.needs_probe() { 2.0 * PROBE_SECONDS } else { RUN_SECONDS };
        let in_time = self.pace.map_or(0, |pace| (seconds / pace) as u64);
        let fair_share = (wanted / threads as u64).max(in_time / 4);
        let length = in_time.min(fair_share).min(RUN_BYTES / self.task.bytes_per_shot());
        let first = self.issued;
        self.issued += length.max(1).next_multiple_of(GROUP).min(wanted);
        Some(first..self.issued)
    }

    /// Takes back the run that starts at the shot `first`.
    pub(super) fn record(&mut self, first: u64, outcomes: Vec<Outcome>, seconds: f64) {
        let (shots, errors) =
            (outcomes.len() as f64, outcomes.iter().filter(|outcome| outcome.failed).count());
        self.seen = [self.seen[0] + shots, self.seen[1] + errors as f64, self.seen[2] + seconds];
        self.pace = Some(seconds / shots);
        self.early.insert(first, (outcomes, seconds));
        while let Some((outcomes, seconds)) = self.early.remove(&self.next) {
            let (first, mut errors, mut unconverged) = (self.next, 0, 0);
            for outcome in &outcomes {
                if self.is_complete() {
                    break;
                }
                self.next += 1;
                self.errors_left = self.errors_left.saturating_sub(outcome.failed.into());
                errors += i64::from(outcome.failed);
                unconverged += i64::from(outcome.unconverged);
            }
            let (row, shots) = (&mut self.fresh, self.next - first);
            (row.shots, row.errors) = (row.shots + shots, row.errors + errors as u64);
            row.seconds += seconds * shots as f64 / outcomes.len() as f64;
            row.add_count(&self.task.experiment.drawn, shots as i64);
            row.add_count("unconverged", unconverged);
            self.own_errors.iter().for_each(|name| row.add_count(name, errors));
        }
    }

    /// What has been counted since this was last called.
    pub(super) fn take(&mut self) -> Option<Row> {
        (self.fresh.shots > 0).then(|| std::mem::replace(&mut self.fresh, self.task.blank.clone()))
    }
}
