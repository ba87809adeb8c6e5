//! Streams chunks of work through the thread pool, in order and in bounded memory.

use std::cell::Cell;
use std::sync::{Arc, Mutex, mpsc};

use anyhow::Context;

/// Chunks in flight beyond the one being written. A chunk spreads over all threads by itself; the
/// others keep them busy while it finishes its last, slowest shots.
const CHUNKS_AHEAD: usize = 3;

thread_local! {
    /// Whether this thread is working through the chunks that wait. It goes on until none does.
    static IS_BUSY: Cell<bool> = const { Cell::new(false) };
}

/// Calls `work` on each of `chunks` in the `rayon` pool, and `write` on the results in order,
/// until the chunks end or `write` fails.
///
/// Chunks are drawn on a thread of their own. A failure does not wait for that thread, which may be
/// waiting for input that will not come.
pub fn run<C: Send + 'static, R: Send + 'static>(
    chunks: impl Iterator<Item = C> + Send + 'static,
    work: impl Fn(C) -> R + Send + Sync + 'static,
    mut write: impl FnMut(R) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    // Each chunk has a channel for its result. Those are queued in order, and the bound on that
    // queue holds the reader back.
    let (queue, results_in_order) = mpsc::sync_channel(CHUNKS_AHEAD);
    let (backlog, waiting) = mpsc::channel::<(C, mpsc::Sender<R>)>();
    let (work, waiting) = (Arc::new(work), Arc::new(Mutex::new(waiting)));
    let hand_out = move || {
        for chunk in chunks {
            let (result, pending_result) = mpsc::channel();
            if queue.send(pending_result).is_err() {
                return;
            }
            if backlog.send((chunk, result)).is_err() {
                return;
            }
            let (work, waiting) = (Arc::clone(&work), Arc::clone(&waiting));
            rayon::spawn_fifo(move || {
                // A thread that waits inside one chunk may be handed this job. To start another chunk
                // there would hold the first back, and with it the writer and the reader.
                if IS_BUSY.replace(true) {
                    return;
                }
                let next = || waiting.lock().ok()?.try_recv().ok();
                // The writer may have stopped, and then nobody wants the result.
                std::iter::from_fn(next).for_each(|(chunk, result)| drop(result.send(work(chunk))));
                IS_BUSY.set(false);
            });
        }
    };
    let reader =
        std::thread::Builder::new().spawn(hand_out).context("cannot start a thread to read the input")?;
    results_in_order.into_iter().try_for_each(|pending_result| write(pending_result.recv()?))?;
    reader.join().map_err(|_| anyhow::anyhow!("the thread that reads the input failed"))
}
