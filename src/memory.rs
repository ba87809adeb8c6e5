//! How much memory there is, and how much of it the sweeps in progress have claimed.
//!
//! Counts of bytes are floats, since what an exact sweep would need may be astronomical.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::{Condvar, Mutex, OnceLock, PoisonError};

/// Work that surely needs under this share of the memory is not examined further.
const MODEST_SHARE: f64 = 1.0 / 128.0;

/// The bytes that all reservations hold.
static RESERVED: Mutex<u64> = Mutex::new(0);
static RELEASED: Condvar = Condvar::new();

thread_local! {
    static HAS_RESERVATION: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn is_modest(needed: f64) -> bool {
    needed < MODEST_SHARE * available() as f64
}

/// Fails with the number of bytes available, if that is fewer than `needed`.
pub(crate) fn check_bytes(needed: f64) -> Result<(), f64> {
    let available = available() as f64;
    if needed < available { Ok(()) } else { Err(available) }
}

/// A claim on some bytes, until it is dropped.
pub(crate) struct Reservation {
    bytes: u64,
    is_nested: bool,
    /// It belongs to the thread.
    not_send: PhantomData<*const ()>,
}

/// Waits until `bytes` fit beside the reservations of other threads, or there are none.
///
/// A thread that already has one, as when an observer starts a contraction, does not wait for itself.
pub(crate) fn reserve(bytes: f64) -> Reservation {
    let (bytes, is_nested) = (bytes as u64, HAS_RESERVATION.replace(true));
    let must_wait =
        |reserved: &mut u64| !is_nested && *reserved > 0 && reserved.saturating_add(bytes) > available();
    let reserved = RESERVED.lock().unwrap_or_else(PoisonError::into_inner);
    *RELEASED.wait_while(reserved, must_wait).unwrap_or_else(PoisonError::into_inner) += bytes;
    Reservation { bytes, is_nested, not_send: PhantomData }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        HAS_RESERVATION.set(self.is_nested);
        *RESERVED.lock().unwrap_or_else(PoisonError::into_inner) -= self.bytes;
        RELEASED.notify_all();
    }
}

/// The least of the machine's memory, a container's share of it, and the address space.
fn available() -> u64 {
    static BYTES: OnceLock<u64> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let limits = [
            Some(system.total_memory()),
            system.cgroup_limits().map(|limits| limits.total_memory),
            #[cfg(unix)]
            rlimit::Resource::AS.get_soft().ok(),
        ];
        limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX)
    })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn work_that_fits_only_alone_takes_turns() {
        let (share, running) = (0.6 * available() as f64, AtomicUsize::new(0));
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    let _outer = reserve(share);
                    let _nested = reserve(share);
                    assert_eq!(running.fetch_add(1, SeqCst), 0);
                    std::thread::sleep(std::time::Duration::from_millis(20));
                    running.fetch_sub(1, SeqCst);
                });
            }
        });
        assert_eq!(*RESERVED.lock().unwrap(), 0);
    }
}
