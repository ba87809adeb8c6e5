//! Keeps OpenBLAS within a cap on address space (`ulimit -v`).
//!
//! OpenBLAS keeps a buffer for each call that is in progress at once. If it cannot map a new one, it
//! tries again for ever. So under a cap, a call begins only when it is sure of its buffer.

use std::sync::{Condvar, LazyLock, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use ndarray::Array2;

/// OpenBLAS's buffer has at most 128 MiB, and a few pages for alignment.
const BUFFER_BYTES: u64 = 129 << 20;
/// Reading the size of the process costs more than a small product, so a reading that shows ample
/// room is trusted for this long.
const READING_LIFETIME: Duration = Duration::from_millis(10);

/// In bytes. Only Linux enforces one.
static CAP: LazyLock<Option<u64>> = LazyLock::new(|| {
    #[cfg(target_os = "linux")]
    return rlimit::Resource::AS.get_soft().ok().filter(|&bytes| bytes != rlimit::INFINITY);
    #[cfg(not(target_os = "linux"))]
    None
});

/// The bytes of address space that are still free under the cap.
fn room() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let size = status.lines().find_map(|line| line.strip_prefix("VmSize:")?.strip_suffix("kB"));
    let kilobytes = size.and_then(|size| size.trim().parse::<u64>().ok());
    CAP.zip(kilobytes).map_or(0, |(cap, kilobytes)| cap.saturating_sub(kilobytes << 10))
}

/// Whether OpenBLAS may be called at all. Under a cap, its first buffer is mapped here, if that
/// leaves as much again for the contraction.
pub(super) fn is_usable(use_one_thread: fn()) -> bool {
    static IS_USABLE: OnceLock<bool> = OnceLock::new();
    *IS_USABLE.get_or_init(|| {
        if CAP.is_none() {
            return true;
        }
        let fits = room() >= 2 * BUFFER_BYTES;
        if fits {
            use_one_thread();
            // Products of under a million multiply-adds may do without the buffer.
            let square = Array2::<f64>::zeros((128, 128));
            std::hint::black_box(square.dot(&square));
        }
        fits
    })
}

struct Calls {
    in_progress: u64,
    /// When the room was last read, and what it was.
    reading: Option<(Instant, u64)>,
}

static CALLS: Mutex<Calls> = Mutex::new(Calls { in_progress: 0, reading: None });
static CALL_ENDED: Condvar = Condvar::new();

impl Calls {
    /// A call that is alone has the first buffer. Otherwise each may yet have to map its own.
    fn has_room_for_another(&mut self) -> bool {
        let needed = (self.in_progress + 1) * BUFFER_BYTES;
        let is_ample = |(time, room): (Instant, u64)| room >= 4 * needed && time.elapsed() < READING_LIFETIME;
        self.in_progress == 0
            || self.reading.is_some_and(is_ample)
            || self.reading.insert((Instant::now(), room())).1 >= needed
    }
}

/// The right to call OpenBLAS, until it is dropped.
pub(super) struct Permit(());

/// Waits until a call is sure of a buffer. With no cap, none needs a permit.
pub(super) fn wait_for_buffer() -> Option<Permit> {
    CAP.map(|_| {
        let calls = CALLS.lock().unwrap_or_else(PoisonError::into_inner);
        let calls = CALL_ENDED.wait_while(calls, |calls| !calls.has_room_for_another());
        calls.unwrap_or_else(PoisonError::into_inner).in_progress += 1;
        Permit(())
    })
}

impl Drop for Permit {
    fn drop(&mut self) {
        CALLS.lock().unwrap_or_else(PoisonError::into_inner).in_progress -= 1;
        CALL_ENDED.notify_one();
    }
}
