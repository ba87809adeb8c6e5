//! Streams chunks of work through the thread pool, in order and in bounded memory.

use std::sync::{Arc, mpsc};

/// Chunks in flight beyond the one being written. A chunk spreads over all threads by itself; the
/// others keep them busy while it finishes its last, dearest shots.
const AHEAD: usize = 2;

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
    let (queue, tickets) = mpsc::sync_channel(AHEAD);
    let work = Arc::new(work);
    let reader = std::thread::spawn(move || {
        for chunk in chunks {
            let (result, ticket) = mpsc::channel();
            if queue.send(ticket).is_err() {
                return;
            }
            let work = Arc::clone(&work);
            // The writer may have stopped, and then nobody wants the result.
            rayon::spawn_fifo(move || drop(result.send(work(chunk))));
        }
    });
    tickets.into_iter().try_for_each(|ticket| write(ticket.recv()?))?;
    reader.join().map_err(|_| anyhow::anyhow!("the thread that reads the input failed"))
}
