//! Runs a kernel whose SIMD lanes hold neighbouring entries of one sum, where a `Lane` holds one entry of
//! each of several networks.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8, u32x8};

/// Work that is written once for every instruction set.
pub(crate) trait SimdTask {
    type Output;

    /// It must be inlined, with all that it calls, to be compiled for the instruction set.
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// Runs `task` on the best instruction set. SSE2 stands in for `Scalar`.
///
/// `dispatch!` would also compile each task for SSE4.2, which is never chosen.
#[cfg(target_arch = "x86_64")]
pub(crate) fn with_best_simd<T: SimdTask>(task: T) -> T::Output {
    use super::InstructionSet;

    fn run<S: Simd, T: SimdTask>(found: Option<S>, task: T) -> T::Output {
        let simd = found.expect("the processor has its best instruction set, and SSE2");
        simd.vectorize(
            #[inline(always)]
            || task.run(simd),
        )
    }
    match InstructionSet::best() {
        InstructionSet::Avx512 => run(Level::new().as_avx512(), task),
        InstructionSet::Avx2 => run(Level::new().as_avx2(), task),
        _ => run(Level::baseline().as_sse2(), task),
    }
}

/// Runs `task` on the instructions that every processor of the target has, which on 64-bit ARM are NEON.
#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn with_best_simd<T: SimdTask>(task: T) -> T::Output {
    fearless_simd::dispatch!(Level::baseline(), simd => task.run(simd))
}

/// Lane `i` of the result is lane `lanes[i]` of `values`.
#[inline(always)]
pub(crate) fn permute<S: Simd>(values: f32x8<S>, lanes: u32x8<S>) -> f32x8<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = values.simd.level().as_avx2() {
        use std::arch::x86_64::_mm256_permutevar8x32_ps;
        fearless_simd::kernel!(
            #[inline(always)]
            fn in_one_step(avx2: Avx2, values: [f32; 8], lanes: [u32; 8]) -> [f32; 8] {
                let (values, lanes) = (f32x8::load_array(avx2, values), u32x8::load_array(avx2, lanes));
                let permuted: f32x8<_> =
                    _mm256_permutevar8x32_ps(values.into(), lanes.into()).simd_into(avx2);
                permuted.to_array()
            }
        );
        return f32x8::load_array(values.simd, in_one_step(avx2, values.to_array(), lanes.to_array()));
    }
    // Each lane's number becomes those of its four bytes.
    values.swizzle_dyn((lanes * 0x0404_0404 + 0x0302_0100).to_bytes())
}
