//! The number type of the kernels.
//!
//! A SIMD register holds several numbers side by side, each in its own *lane*. A batch gives each
//! lane to one network, so one instruction does the same step for all of them.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use num_complex::Complex64;

use super::exponent::power_of_two;

/// The most lanes of any [`Lane`]: those of `f32` in a register of 512 bits.
pub(crate) const MAX_LANES: usize = 16;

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
    /// Whether each kernel is also compiled for the sizes of small bonds, with its loops unrolled. Those copies
    /// change no result, but are slow to build. So complex numbers and the fallbacks do without them.
    const HAS_FIXED_SIZE_KERNELS: bool;

    /// Runs `kernel` with this type's instruction set enabled.
    fn run<R>(kernel: impl FnOnce() -> R) -> R;

    /// Whether this processor can run the kernels of fixed size.
    #[inline(always)]
    fn can_run_fixed_size() -> bool {
        true
    }

    /// [`Self::run`] for such a kernel.
    #[inline(always)]
    fn run_fixed_size<R>(kernel: impl FnOnce() -> R) -> R {
        Self::run(kernel)
    }

    /// Reads the first `WIDTH` elements.
    fn load(elements: &[Self::Element]) -> Self;
    fn from_real(real: Self::Real) -> Self;
    fn real(self) -> Self::Real;
    /// One lane, as a complex number in double precision.
    fn complex_at(self, lane: usize) -> Complex64;
    /// `self · factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn conj(self) -> Self;
    fn times(self, factor: Self::Real) -> Self;
    /// Within a factor √2 of the modulus, and free of overflow.
    fn magnitude(self) -> Self::Real;
    /// Chooses lane by lane. This takes the place of a branch.
    fn select(mask: Mask<Self>, if_set: Self, otherwise: Self) -> Self;

    /// One lane as a float and a power of two, for types whose range exceeds a float's.
    #[inline(always)]
    fn complex_parts_at(self, lane: usize) -> (Complex64, i64) {
        (self.complex_at(lane), 0)
    }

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
    /// The least normal number, or 0 if there is none.
    const TINY: f64;
    /// Whether the exponent is a whole integer of its own, so that nothing underflows or overflows.
    const HAS_UNBOUNDED_EXPONENT: bool = false;

    /// The same value in every lane.
    fn splat(value: f64) -> Self;
    fn from_lanes(values: &[f64; MAX_LANES]) -> Self;
    fn sqrt(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn exceeds(self, other: Self) -> Self::Mask;
    fn any(mask: Self::Mask) -> bool;

    /// [`Lane::complex_parts_at`], for a real number.
    #[inline(always)]
    fn parts_at(self, lane: usize) -> (f64, i64) {
        let (mantissa, exponent) = self.complex_parts_at(lane);
        (mantissa.re, exponent)
    }

    /// Each of `values` times `2^exponent`, which must leave it in this type's range.
    #[inline(always)]
    fn from_parts(values: &[f64; MAX_LANES], exponent: i64) -> Self {
        Self::from_lanes(values) * Self::splat(power_of_two(exponent.clamp(-1022, 1023)))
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
