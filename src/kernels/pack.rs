//! [`Lane`] for a SIMD register.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use num_complex::Complex64;

use super::lane::{Lane, MAX_LANES, RealLane, real_lane_methods};

/// A register of `F` under the instruction set `S`.
///
/// Invariant: this type is named only by `dispatch.rs`, after it has detected `S`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Pack<S, F>(F, PhantomData<S>);

impl<S: Simd, F> Pack<S, F> {
    #[inline(always)]
    fn new(register: F) -> Self {
        Self(register, PhantomData)
    }

    /// The proof that the processor has `S`, which `fearless_simd` asks for.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn token() -> S {
        const { assert!(size_of::<S>() == 0) };
        // SAFETY: a token has no bytes. It stands for the CPU having `S`, which the invariant of
        // this type guarantees.
        unsafe { std::mem::zeroed() }
    }
}

/// The element of a register.
pub(super) trait Float: RealLane + Into<f64> + Send + Sync {}
impl Float for f32 {}
impl Float for f64 {}

macro_rules! impl_operator {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd, F: SimdFloat<S>> $operator for Pack<S, F> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::new(self.0.$method(other.0))
            }
        }
    )*};
}

impl_operator!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, F: SimdFloat<S>> Neg for Pack<S, F> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.0)
    }
}

impl<S: Simd, F: SimdFloat<S, Element: Float>> Lane for Pack<S, F> {
    real_lane_methods!();
    type Element = F::Element;
    const WIDTH: usize = F::LEN;
    // SSE2 serves only processors from before AVX2.
    const HAS_FIXED_SIZE_KERNELS: bool = !cfg!(target_arch = "x86_64") || size_of::<F>() > 16;

    #[inline(always)]
    fn run<R>(kernel: impl FnOnce() -> R) -> R {
        Self::token().vectorize(kernel)
    }
    #[inline(always)]
    fn load(elements: &[F::Element]) -> Self {
        Self::new(F::from_slice(Self::token(), &elements[..F::LEN]))
    }
    #[inline(always)]
    fn complex_at(self, lane: usize) -> Complex64 {
        Complex64::new(self.0[lane].into(), 0.0)
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self::new(self.0.mul_add(factor.0, addend.0))
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        Self::new(self.0.abs())
    }
    #[inline(always)]
    fn select(mask: F::Mask, if_set: Self, otherwise: Self) -> Self {
        Self::new(mask.select(if_set.0, otherwise.0))
    }
}

impl<S: Simd, F: SimdFloat<S, Element: Float>> RealLane for Pack<S, F> {
    type Mask = F::Mask;
    const EPSILON: f64 = <F::Element as RealLane>::EPSILON;
    const TINY: f64 = <F::Element as RealLane>::TINY;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::new(F::splat(Self::token(), RealLane::splat(value)))
    }
    #[inline(always)]
    fn from_lanes(values: &[f64; MAX_LANES]) -> Self {
        Self::load(&values.map(<F::Element as RealLane>::splat))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::new(self.0.sqrt())
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::new(self.0.max(other.0))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::new(self.0.min(other.0))
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> F::Mask {
        self.0.simd_gt(other.0)
    }
    #[inline(always)]
    fn any(mask: F::Mask) -> bool {
        mask.any_true()
    }
}
