//! The instruction set that this crate's kernels run on.

use fearless_simd::{Level, dispatch};
use planartn::InstructionSet;

/// The same instructions as the engine's.
pub(crate) fn level() -> Level {
    match InstructionSet::best() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => Level::new().as_avx2().map_or(Level::baseline(), Level::Avx2),
        InstructionSet::Avx512 => Level::new(),
        _ => Level::baseline(),
    }
}

/// Runs plain code that is compiled for those instructions. It must be inlined, with all that is to gain.
#[inline(always)]
pub(crate) fn on_best_instructions<T>(work: impl FnOnce() -> T) -> T {
    dispatch!(level(), _simd => work())
}
