//! Keeps denormal numbers, which cost many processors a hundred cycles each, out of the loops.

use std::marker::PhantomData;

/// While this lives, the thread rounds denormal results to zero.
///
/// This flush-to-zero mode is knowingly outside Rust's rules, which make it undefined behaviour to run
/// Rust code with any but the default floating-point mode. What the compiler does with that assumption
/// is to fold or move an operation as if denormals were kept. The kernels are correct either way: they
/// treat anything that small as zero. No caller's code runs while the mode is set.
pub(crate) struct FlushDenormals {
    previous: u64,
    /// The mode belongs to the thread.
    not_send: PhantomData<*const ()>,
}

impl FlushDenormals {
    pub(crate) fn new() -> Self {
        let previous = control::read();
        control::write(previous | control::FLUSH_TO_ZERO);
        Self { previous, not_send: PhantomData }
    }
}

impl Drop for FlushDenormals {
    fn drop(&mut self) {
        control::write(self.previous);
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod control {
    use std::arch::asm;

    /// The FTZ bit of the MXCSR register.
    pub const FLUSH_TO_ZERO: u64 = 1 << 15;

    pub fn read() -> u64 {
        let mut word = 0u32;
        // SAFETY: stores the control register in a local of its size.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word.into()
    }

    pub fn write(word: u64) {
        let word = word as u32;
        // SAFETY: callers pass what `read` gave, with at most the flush bit added.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

/// 64-bit ARM handles denormals at or near full speed, and other targets are left alone.
#[cfg(not(target_arch = "x86_64"))]
mod control {
    pub const FLUSH_TO_ZERO: u64 = 0;

    pub fn read() -> u64 {
        0
    }

    pub fn write(_word: u64) {}
}
