//! Keeps each thread busy with a chunk of shots.
//!
//! Every task is first probed briefly, which gives the time left. Then they are done in order.

use std::ops::{ControlFlow, Range};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::tally::Tally;
use super::task::{ShotOutcome, Task};
use crate::{Error, Row, Stats};

/// How often the observer is called: often enough for a progress bar, and for Ctrl-C.
const TICK: Duration = Duration::from_millis(250);

/// How far a study has come.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use planartn_study::{Stats, Study, StudyNoise};
///
/// let mut study = Study::new(vec!["3".parse()?], StudyNoise::Uniform("bitflip".parse()?, vec![0.1]));
/// study.max_shots = Some(500);
/// let mut shots = 0;
/// study.run(&Stats::default(), |progress| {
///     shots += progress.rows.iter().map(|row| row.shots).sum::<u64>();
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(shots, 500);
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The counts since the last report.
    pub rows: Vec<Row>,
    /// How many combinations of distance, rate and decoder have met their limits.
    pub complete: usize,
    /// How many there are.
    pub total: usize,
    /// An estimate, once every combination has been timed.
    pub time_left: Option<Duration>,
}

/// A task's number, and some of its shots.
type Assignment = (usize, Range<u64>);
/// The assignment, how its shots went, and the seconds that they took.
type Completed = (Assignment, Result<Vec<ShotOutcome>, Error>, f64);

pub(super) fn run(
    tasks: &[Task],
    mut tallies: Vec<Tally<'_>>,
    threads: usize,
    mut observe: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Stats, Error> {
    let ((assignments, queue), (sender, results)) = (mpsc::channel(), mpsc::channel());
    let queue = &Mutex::new(queue);
    // One pool, so that the engine's check on memory counts its threads. Each is always in `work`, and
    // so steals nothing from another: a chunk stays on one thread, and the seconds of a row are its own.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| std::io::Error::other(format!("cannot start {threads} threads: {error}")))?;
    pool.in_place_scope(move |scope| {
        scope.spawn_broadcast(move |_, _| work(tasks, queue, &sender));
        let (mut stats, mut failure, mut is_stopping) = (Stats::default(), None, false);
        let (mut busy, mut reported) = (0, Instant::now());
        loop {
            while busy < threads
                && !is_stopping
                && let Some(assignment) = next_assignment(&mut tallies, threads)
            {
                busy += usize::from(assignments.send(assignment).is_ok());
            }
            if busy == 0 || reported.elapsed() >= TICK {
                let progress = progress(&mut tallies, threads);
                progress.rows.iter().try_for_each(|row| stats.add(row))?;
                is_stopping |= observe(&progress).is_break();
                reported = Instant::now();
            }
            if busy == 0 {
                return failure.map_or(Ok(stats), Err);
            }
            if let Ok(((task, shots), outcomes, seconds)) = results.recv_timeout(TICK) {
                busy -= 1;
                match outcomes {
                    Ok(outcomes) => tallies[task].record(shots.start, outcomes, seconds),
                    Err(error) => (failure, is_stopping) = (failure.or(Some(error)), true),
                }
            }
        }
    })
}

fn next_assignment(tallies: &mut [Tally<'_>], threads: usize) -> Option<Assignment> {
    // The tasks that have yet to be timed come first.
    [true, false].into_iter().find_map(|is_probing| {
        let mut open = tallies.iter_mut().enumerate().filter(|(_, tally)| tally.needs_probe() == is_probing);
        open.find_map(|(task, tally)| Some((task, tally.issue(threads)?)))
    })
}

fn progress(tallies: &mut [Tally<'_>], threads: usize) -> Progress {
    let seconds: Option<f64> = tallies.iter().map(Tally::seconds_left).sum();
    Progress {
        rows: tallies.iter_mut().filter_map(Tally::take).collect(),
        complete: tallies.iter().filter(|tally| tally.is_complete()).count(),
        total: tallies.len(),
        time_left: seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds / threads as f64).ok()),
    }
}

fn work(tasks: &[Task], queue: &Mutex<Receiver<Assignment>>, results: &Sender<Completed>) {
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
    // Holding the last decoder keeps it alive for the next chunk of its task.
    let mut held = None;
    while let Some((task, shots)) = next() {
        let start = Instant::now();
        let simulate = || tasks[task].simulate(held.insert(tasks[task].decoder()?), shots.clone());
        // A thread that ended without an answer would leave the study waiting for ever.
        let outcomes = std::panic::catch_unwind(std::panic::AssertUnwindSafe(simulate))
            .unwrap_or_else(|_| Err(std::io::Error::other("a thread of the study failed").into()));
        if results.send(((task, shots), outcomes, start.elapsed().as_secs_f64())).is_err() {
            return;
        }
    }
}
