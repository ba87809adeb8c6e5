//! The number type of the kernels, and its implementations for a single network.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use num_complex::Complex64;

use super::large::{Large, Routines};

/// The most lanes of any [`Lane`].
pub(crate) const MAX_WIDTH: usize = 16;

/// Which lanes passed a comparison.
type Mask<V> = <<V as Lane>::Real as RealLane>::Mask;

/// One real or complex number for each of `WIDTH` networks.
///
/// Arithmetic compiles to single instructions only inside [`Lane::run`], and only through
/// `#[inline(always)]` functions: a closure or iterator adaptor that does arithmetic may be left
/// out of line, without the instruction set. That is why the kernels use plain loops.
pub trait Lane:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self> + 'static
{
    /// What one lane holds.
    type Element: Copy + Send + Sync;
    /// The type of a modulus.
    type Real: RealLane;
    const WIDTH: usize;

    /// Runs `kernel` with this type's instruction set enabled.
    fn run<R>(kernel: impl FnOnce() -> R) -> R;

    /// Blocked routines for large matrices, which only a single network can use.
    fn large() -> Option<&'static dyn Large<Self>> {
        None
    }

    /// Reads the first `WIDTH` elements.
    fn load(elements: &[Self::Element]) -> Self;
    fn from_real(real: Self::Real) -> Self;
    fn real(self) -> Self::Real;
    /// One lane, widened.
    fn complex_at(self, lane: usize) -> Complex64;
    /// `self · factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn conj(self) -> Self;
    fn times(self, factor: Self::Real) -> Self;
    /// Within a factor √2 of the modulus, and free of overflow.
    fn magnitude(self) -> Self::Real;
    fn select(mask: Mask<Self>, if_set: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::from_real(Self::Real::splat(value))
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::constant(0.0)
    }

    /// `|self|²`.
    #[inline(always)]
    fn square(self) -> Self::Real {
        (self * self.conj()).real()
    }
}

/// A [`Lane`] of real numbers.
pub trait RealLane: Lane<Real = Self> + Div<Output = Self> {
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask> + Not<Output = Self::Mask>;
    const EPSILON: f64;
    /// The least normal number.
    const TINY: f64;

    fn splat(value: f64) -> Self;
    fn from_lanes(values: &[f64; MAX_WIDTH]) -> Self;
    fn sqrt(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn exceeds(self, other: Self) -> Self::Mask;
    fn any(mask: Self::Mask) -> bool;

    /// One lane as a float and a power of two, for types whose range exceeds a float's.
    #[inline(always)]
    fn parts_at(self, lane: usize) -> (f64, i64) {
        (self.at(lane), 0)
    }

    /// Each of `values` times `2^exponent`, which must leave it in this type's range.
    #[inline(always)]
    fn from_parts(values: &[f64; MAX_WIDTH], exponent: i64) -> Self {
        Self::from_lanes(values) * Self::splat(super::power_of_two(exponent.clamp(-1022, 1023)))
    }

    #[inline(always)]
    fn at(self, lane: usize) -> f64 {
        self.complex_at(lane).re
    }

    /// `1/self`, or zero for a square so small that its terms may have underflowed.
    #[inline(always)]
    fn inverse_or_zero(self) -> Self {
        let usable = self.exceeds(Self::splat(Self::TINY / Self::EPSILON));
        Self::select(usable, Self::splat(1.0) / self, Self::zero())
    }
}

/// The methods of [`Lane`] that are the same for every real type.
macro_rules! real_lane_methods {
    () => {
        type Real = Self;

        #[inline(always)]
        fn from_real(real: Self) -> Self {
            real
        }
        #[inline(always)]
        fn real(self) -> Self {
            self
        }
        #[inline(always)]
        fn conj(self) -> Self {
            self
        }
        #[inline(always)]
        fn times(self, factor: Self) -> Self {
            self * factor
        }
    };
}
pub(super) use real_lane_methods;

/// The methods of [`Lane`] that are the same for every type of width one.
macro_rules! single_lane_methods {
    ($large:expr) => {
        type Element = Self;
        const WIDTH: usize = 1;

        #[inline(always)]
        fn run<R>(kernel: impl FnOnce() -> R) -> R {
            super::instruction_set::autovectorize(kernel)
        }
        fn large() -> Option<&'static dyn Large<Self>> {
            $large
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
    ($float:ident, $large:expr) => {
        impl Lane for $float {
            real_lane_methods!();
            single_lane_methods!($large);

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
            fn from_lanes(values: &[f64; MAX_WIDTH]) -> Self {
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

impl_for_float!(f32, None);
impl_for_float!(f64, Some(&Routines));

impl Lane for Complex64 {
    type Real = f64;
    single_lane_methods!(Some(&Routines));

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
