//! The instruction set that this crate's kernels run on.

use fearless_simd::Level;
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
