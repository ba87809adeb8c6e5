//! Which shots of a task count.
//!
//! Shots are numbered within their seed and shard, and are counted in that order. Where a task
//! stops depends on those numbers alone, so the chunks of shots that threads take can have any length.

use std::collections::BTreeMap;
use std::ops::Range;

use super::task::{ShotOutcome, Task};
use crate::{Row, Shard, Stats, Study};

/// The limit on errors is tested after each multiple of this many shots. A seed's counts depend on it,
/// so it must never change.
const STOPPING_INTERVAL: u64 = 64;
/// The most SIMD lanes that there are. A chunk is a multiple of this, so that none is idle.
const LANES: u64 = 16;
/// How long a chunk should take. A killed study loses about this much on each thread.
const CHUNK_SECONDS: f64 = 2.0;
/// A chunk's memory budget. Each thread holds one chunk.
const CHUNK_BYTES: u64 = 24 << 20;
/// The time that gives a fair estimate of a task's speed.
const PROBE_SECONDS: f64 = 0.05;

/// Sums over all the shots that were decoded, counted or not. They serve only for estimates.
#[derive(Clone, Copy)]
struct Totals {
    shots: f64,
    errors: f64,
    seconds: f64,
}

pub(super) struct Tally<'a> {
    task: &'a Task,
    /// The name of the custom count of this shard's errors, if the study has shards.
    shard_errors_name: Option<String>,
    /// The number of the next shot to count.
    next: u64,
    /// The number of the next shot to hand out.
    issued: u64,
    /// The number of the first shot past the limit on shots.
    end: u64,
    errors_left: u64,
    /// Chunks that came back before an earlier one, by their first shot, with their seconds.
    out_of_order: BTreeMap<u64, (Vec<ShotOutcome>, f64)>,
    seen: Totals,
    /// In the last chunk, or in the file.
    seconds_per_shot: Option<f64>,
    /// What has been counted, and not yet taken.
    unreported: Row,
}

impl<'a> Tally<'a> {
    pub(super) fn new(study: &Study, task: &'a Task, known: &Stats) -> Self {
        let known = known.get(&task.empty_row.strong_id).unwrap_or(&task.empty_row);
        let (shard, suffix) = (study.shard, study.shard.suffix());
        // The sum of the custom counts whose names start and end so.
        let sum = |start: &str, end: &str| {
            let names =
                known.custom_counts.keys().filter(|name| name.starts_with(start) && name.ends_with(end));
            names.fold(0u64, |sum, name| sum.saturating_add(known.count(name)))
        };
        // What this shard has left of a limit. Counts from outside this set of shards come off the limit
        // first. The rest is divided among the shards, and what this one has done comes off its part.
        let left = |limit: u64, total: u64, start: &str, share: fn(Shard, u64) -> u64| {
            let (of_all_shards, own) = match shard.count() {
                1 => (0, 0),
                count => (sum(start, &format!("/{count}")), sum(start, &suffix)),
            };
            share(shard, limit.saturating_sub(total.saturating_sub(of_all_shards))).saturating_sub(own)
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
            shard_errors_name: (!suffix.is_empty()).then(|| format!("errors{suffix}")),
            next,
            issued: next,
            end: next.saturating_add(shots_left),
            errors_left,
            out_of_order: BTreeMap::new(),
            seen: Totals { shots: known.shots as f64, errors: known.errors as f64, seconds: known.seconds },
            seconds_per_shot: (known.seconds >= PROBE_SECONDS).then(|| known.seconds / known.shots as f64),
            unreported: task.empty_row.clone(),
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.next >= self.end || (self.errors_left == 0 && self.next.is_multiple_of(STOPPING_INTERVAL))
    }

    /// Whether too little is known to estimate its time.
    pub(super) fn needs_probe(&self) -> bool {
        self.seen.seconds < PROBE_SECONDS && !self.is_complete()
    }

    /// The number of the shot at which it will probably stop.
    fn expected_end(&self) -> u64 {
        let Totals { shots, errors, .. } = self.seen;
        // The ones keep the estimated failure rate above zero.
        let more = (self.errors_left as f64 * (shots + 1.0) / (errors + 1.0)) as u64;
        self.next
            .saturating_add(more)
            .checked_next_multiple_of(STOPPING_INTERVAL)
            .unwrap_or(u64::MAX)
            .min(self.end)
    }

    /// On one thread. It is `None` until a shot has been timed.
    pub(super) fn seconds_left(&self) -> Option<f64> {
        let (Totals { shots, seconds, .. }, left) = (self.seen, self.expected_end() - self.next);
        if left == 0 { Some(0.0) } else { (shots > 0.0).then(|| left as f64 * seconds / shots) }
    }

    /// The next shots for one of `threads` to decode, unless those handed out should be enough.
    pub(super) fn issue(&mut self, threads: usize) -> Option<Range<u64>> {
        let wanted = self.expected_end().saturating_sub(self.issued);
        if wanted == 0 || (self.seconds_per_shot.is_none() && self.issued > self.next) {
            return None;
        }
        let seconds = if self.needs_probe() { 2.0 * PROBE_SECONDS } else { CHUNK_SECONDS };
        let in_time = self.seconds_per_shot.map_or(0, |seconds_per_shot| (seconds / seconds_per_shot) as u64);
        // Near the end the threads share what is left, but not in chunks too short to be efficient.
        let fair_share = (wanted / threads as u64).max(in_time / 4);
        let length = in_time.min(fair_share).min(CHUNK_BYTES / self.task.bytes_per_shot());
        let first = self.issued;
        self.issued += length.max(1).next_multiple_of(LANES).min(wanted);
        Some(first..self.issued)
    }

    /// Takes back the chunk that starts at the shot `first`.
    pub(super) fn record(&mut self, first: u64, outcomes: Vec<ShotOutcome>, seconds: f64) {
        let (shots, errors) =
            (outcomes.len() as f64, outcomes.iter().filter(|outcome| outcome.failed).count());
        self.seen.shots += shots;
        self.seen.errors += errors as f64;
        self.seen.seconds += seconds;
        self.seconds_per_shot = Some(seconds / shots);
        self.out_of_order.insert(first, (outcomes, seconds));
        while let Some((outcomes, seconds)) = self.out_of_order.remove(&self.next) {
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
            let (row, shots) = (&mut self.unreported, self.next - first);
            (row.shots, row.errors) = (row.shots + shots, row.errors + errors as u64);
            row.seconds += seconds * shots as f64 / outcomes.len() as f64;
            row.add_count(&self.task.experiment.drawn, shots as i64);
            row.add_count("unconverged", unconverged);
            self.shard_errors_name.iter().for_each(|name| row.add_count(name, errors));
        }
    }

    /// What has been counted since this was last called.
    pub(super) fn take(&mut self) -> Option<Row> {
        (self.unreported.shots > 0)
            .then(|| std::mem::replace(&mut self.unreported, self.task.empty_row.clone()))
    }
}
