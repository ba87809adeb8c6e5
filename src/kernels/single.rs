//! [`Lane`] for one network: a plain real or complex number.

use num_complex::Complex64;

use super::lane::{Lane, MAX_LANES, RealLane, real_lane_methods};

/// Runs a kernel on single numbers where the compiler may use wide registers for its loops. It
/// keeps their order of operations, so no result changes.
#[inline(always)]
fn autovectorize<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(simd, kernel);
    }
    kernel()
}

/// The methods of [`Lane`] that are the same for every type of width one.
macro_rules! single_lane_methods {
    ($has_fixed_size_kernels:expr) => {
        type Element = Self;
        const WIDTH: usize = 1;
        const HAS_FIXED_SIZE_KERNELS: bool = $has_fixed_size_kernels;

        // On x86-64 they are compiled for AVX2 alone.
        #[cfg(target_arch = "x86_64")]
        #[inline(always)]
        fn can_run_fixed_size() -> bool {
            fearless_simd::Level::new().as_avx2().is_some()
        }
        #[cfg(target_arch = "x86_64")]
        #[inline(always)]
        fn run_fixed_size<R>(kernel: impl FnOnce() -> R) -> R {
            let simd = fearless_simd::Level::new().as_avx2().expect("the caller has checked");
            fearless_simd::Simd::vectorize(simd, kernel)
        }
        #[inline(always)]
        fn run<R>(kernel: impl FnOnce() -> R) -> R {
            autovectorize(kernel)
        }
        #[inline(always)]
        fn load(elements: &[Self]) -> Self {
            elements[0]
        }
        // Not fused: without the instruction, a fused product is a slow library call.
        #[inline(always)]
        fn mul_add(self, factor: Self, addend: Self) -> Self {
            self * factor + addend
        }
        #[inline(always)]
        fn select(mask: bool, if_set: Self, otherwise: Self) -> Self {
            if mask { if_set } else { otherwise }
        }
    };
}

macro_rules! impl_for_float {
    ($float:ident, $has_fixed_size_kernels:expr) => {
        impl Lane for $float {
            real_lane_methods!();
            single_lane_methods!($has_fixed_size_kernels);

            #[inline(always)]
            fn complex_at(self, _lane: usize) -> Complex64 {
                f64::from(self).into()
            }
            #[inline(always)]
            fn magnitude(self) -> Self {
                self.abs()
            }
        }

        impl RealLane for $float {
            type Mask = bool;
            const EPSILON: f64 = $float::EPSILON as f64;
            const TINY: f64 = $float::MIN_POSITIVE as f64;

            #[inline(always)]
            fn splat(value: f64) -> Self {
                value as $float
            }
            #[inline(always)]
            fn from_lanes(values: &[f64; MAX_LANES]) -> Self {
                values[0] as $float
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $float::sqrt(self)
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                if self > other { self } else { other }
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                if self < other { self } else { other }
            }
            #[inline(always)]
            fn exceeds(self, other: Self) -> bool {
                self > other
            }
            #[inline(always)]
            fn any(mask: bool) -> bool {
                mask
            }
        }
    };
}

// A lone `f32` serves only a batch on a processor with no vector instructions.
impl_for_float!(f32, false);
impl_for_float!(f64, true);

impl Lane for Complex64 {
    type Real = f64;
    single_lane_methods!(false);

    #[inline(always)]
    fn from_real(real: f64) -> Self {
        real.into()
    }
    #[inline(always)]
    fn real(self) -> f64 {
        self.re
    }
    #[inline(always)]
    fn complex_at(self, _lane: usize) -> Complex64 {
        self
    }
    #[inline(always)]
    fn conj(self) -> Self {
        Complex64::conj(&self)
    }
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * factor
    }
    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.re.abs().max(self.im.abs())
    }
}
