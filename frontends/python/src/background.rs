//! Runs work off Python's thread, which lets go of the GIL and watches for Ctrl-C.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How long Ctrl-C may go unnoticed. A person takes this for at once.
const POLL: Duration = Duration::from_millis(50);

/// Whether the caller has stopped waiting.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Pools that no call is using, each with the process that made it: a fork leaves it no threads.
/// They are touched only under the GIL, so that a fork never copies a held lock.
fn idle() -> MutexGuard<'static, Vec<(u32, ThreadPool)>> {
    static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn take_pool(threads: usize) -> PyResult<ThreadPool> {
    let mut idle = idle();
    let fits = |(owner, pool): &(u32, ThreadPool)| {
        *owner == std::process::id() && pool.current_num_threads() == threads
    };
    match idle.iter().position(fits) {
        Some(place) => Ok(idle.swap_remove(place).1),
        None => ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start {threads} threads: {error}"))),
    }
}

/// All cores, unless a number is given.
pub fn thread_count(threads: Option<NonZeroUsize>) -> usize {
    static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    let cores = || *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
    threads.map_or_else(cores, NonZeroUsize::get)
}

/// Runs `work` in a `rayon` pool of its own. On Ctrl-C this returns at once, and `work` is left to
/// notice the interrupt and end by itself.
pub fn run<T: Send + 'static>(
    python: Python<'_>,
    threads: usize,
    work: impl FnOnce(&Interrupt) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    planartn::InstructionSet::from_environment().map_err(|error| PyValueError::new_err(error.to_string()))?;
    let (pool, interrupt, (sender, mut receiver)) =
        (take_pool(threads)?, Interrupt::default(), mpsc::channel());
    let watched = interrupt.clone();
    pool.spawn(move || {
        if let Ok(result) = catch_unwind(AssertUnwindSafe(|| work(&watched))) {
            // Nobody is listening after an interrupt.
            drop(sender.send(result));
        }
    });
    loop {
        let waiting = &mut receiver;
        match python.detach(move || waiting.recv_timeout(POLL)) {
            Ok(result) => {
                idle().push((std::process::id(), pool));
                return result;
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("planartn failed inside, which is a bug"));
            }
            Err(RecvTimeoutError::Timeout) => {
                python.check_signals().inspect_err(|_| interrupt.0.store(true, Ordering::Relaxed))?
            }
        }
    }
}
