//! Ends the command with a message when memory runs out, where Rust would abort.
//!
//! Large contractions are refused before they start. This is for all the rest: input, plans and
//! threads, under a tight cap on address space.

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator. Once [`run`](crate::run) has begun, a failure ends the process with
/// status 1 and a message. A program that runs the command should make it its `#[global_allocator]`.
#[doc(hidden)]
pub struct Allocator;

// SAFETY: each call goes to `System` unchanged, and its result comes back unchanged. Nothing unwinds.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`, and `block` came from `System`.
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if block.is_null() {
        linux::report_and_exit();
    }
    block
}

/// Call it before any thread is started.
pub fn prepare() {
    #[cfg(target_os = "linux")]
    linux::prepare();
}

/// Other systems enforce no cap on address space.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod linux {
    use std::sync::atomic::{AtomicBool, Ordering};

    /// Python links the allocator too, and there a failure is for the library to handle.
    static IS_COMMAND: AtomicBool = AtomicBool::new(false);

    pub fn prepare() {
        IS_COMMAND.store(true, Ordering::Relaxed);
        #[cfg(target_env = "gnu")]
        limit_arenas();
    }

    /// glibc reserves 64 MiB of address space for each thread's arena. Under a cap, threads share
    /// arenas instead, so that those take at most an eighth of it.
    #[cfg(target_env = "gnu")]
    fn limit_arenas() {
        const ARENA_BYTES: libc::rlim_t = 64 << 20;
        let mut cap = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `cap` is valid to write to.
        unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut cap) };
        if cap.rlim_cur != libc::RLIM_INFINITY {
            let arenas = (cap.rlim_cur / (8 * ARENA_BYTES)).max(1).try_into().unwrap_or(libc::c_int::MAX);
            // SAFETY: any positive count is valid.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas) };
        }
    }

    /// It allocates nothing, and takes no lock. Answers are never buffered, so none is lost.
    #[cold]
    pub fn report_and_exit() {
        const MESSAGE: &str = "error: out of memory: use fewer --threads or a lower --chi, or raise the limit on memory (ulimit -v)\n";
        static IS_REPORTED: AtomicBool = AtomicBool::new(false);
        if !IS_COMMAND.load(Ordering::Relaxed) {
            return;
        }
        while IS_REPORTED.swap(true, Ordering::Relaxed) {
            // Another thread is about to end the process.
            std::thread::sleep(std::time::Duration::from_secs(1));
        }
        // SAFETY: the pointer and length are those of the message.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1)
        }
    }
}
