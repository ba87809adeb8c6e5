//! Floats of high precision and unbounded range, for the rare sums that defeat `f64`.

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_complex::Complex64;
use ruint::Uint;

use super::lane::real_lane_methods;
use super::{Lane, MAX_LANES, RealLane, binary_exponent, power_of_two};

/// `±mantissa · 2^exponent`, rounded toward zero. The mantissa is zero, or fills the lower half of
/// its `BITS`, so that a product fits. Division by zero gives zero.
#[derive(Clone, Copy)]
pub(crate) struct Wide<const BITS: usize, const LIMBS: usize> {
    negative: bool,
    mantissa: Uint<BITS, LIMBS>,
    exponent: i64,
}

impl<const BITS: usize, const LIMBS: usize> Wide<BITS, LIMBS> {
    const PRECISION: usize = BITS / 2;

    /// Shifts the mantissa to just `PRECISION` bits. Zero gets an exponent below any other, so that it
    /// is the smaller term of every sum.
    #[inline(never)]
    fn new(negative: bool, mantissa: Uint<BITS, LIMBS>, exponent: i64) -> Self {
        let excess = mantissa.bit_len() as i64 - Self::PRECISION as i64;
        match excess {
            _ if mantissa.is_zero() => Self { negative: false, mantissa, exponent: i64::MIN / 4 },
            0.. => Self { negative, mantissa: mantissa >> excess as usize, exponent: exponent + excess },
            _ => Self { negative, mantissa: mantissa << -excess as usize, exponent: exponent + excess },
        }
    }
}

impl<const BITS: usize, const LIMBS: usize> Add for Wide<BITS, LIMBS> {
    type Output = Self;

    #[inline(never)]
    fn add(self, other: Self) -> Self {
        let (large, small) = if (self.exponent, self.mantissa) < (other.exponent, other.mantissa) {
            (other, self)
        } else {
            (self, other)
        };
        let gap = usize::try_from(large.exponent - small.exponent).unwrap_or(BITS);
        if gap >= Self::PRECISION {
            return large;
        }
        let aligned = large.mantissa << gap;
        let sum = if large.negative == small.negative {
            aligned + small.mantissa
        } else {
            aligned - small.mantissa
        };
        Self::new(large.negative, sum, small.exponent)
    }
}

impl<const BITS: usize, const LIMBS: usize> Sub for Wide<BITS, LIMBS> {
    type Output = Self;

    #[inline(never)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<const BITS: usize, const LIMBS: usize> Neg for Wide<BITS, LIMBS> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { negative: !self.negative && !self.mantissa.is_zero(), ..self }
    }
}

impl<const BITS: usize, const LIMBS: usize> Mul for Wide<BITS, LIMBS> {
    type Output = Self;

    #[inline(never)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.negative != other.negative,
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
    }
}

impl<const BITS: usize, const LIMBS: usize> Div for Wide<BITS, LIMBS> {
    type Output = Self;

    #[inline(never)]
    fn div(self, other: Self) -> Self {
        let quotient = (self.mantissa << Self::PRECISION).checked_div(other.mantissa).unwrap_or_default();
        Self::new(
            self.negative != other.negative,
            quotient,
            self.exponent - other.exponent - Self::PRECISION as i64,
        )
    }
}

impl<const BITS: usize, const LIMBS: usize> Lane for Wide<BITS, LIMBS> {
    real_lane_methods!();
    type Element = f64;
    const WIDTH: usize = 1;
    const HAS_FIXED_SIZE_KERNELS: bool = false;

    fn run<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
    fn load(elements: &[f64]) -> Self {
        Self::splat(elements[0])
    }
    fn complex_at(self, lane: usize) -> Complex64 {
        let (mantissa, exponent) = self.parts_at(lane);
        (mantissa * (exponent as f64).exp2()).into()
    }
    fn complex_parts_at(self, _lane: usize) -> (Complex64, i64) {
        let top = (self.mantissa >> (Self::PRECISION - 64)).as_limbs()[0] as f64 * power_of_two(-64);
        (Complex64::from(if self.negative { -top } else { top }), self.exponent + Self::PRECISION as i64)
    }
    #[inline(never)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
    fn magnitude(self) -> Self {
        Self { negative: false, ..self }
    }
    fn select(mask: bool, if_set: Self, otherwise: Self) -> Self {
        if mask { if_set } else { otherwise }
    }
}

impl<const BITS: usize, const LIMBS: usize> RealLane for Wide<BITS, LIMBS> {
    type Mask = bool;
    // Both are too small for an `f64` to tell.
    const EPSILON: f64 = 0.0;
    const TINY: f64 = 0.0;
    const HAS_UNBOUNDED_EXPONENT: bool = true;

    #[inline(never)]
    fn splat(value: f64) -> Self {
        let exponent = binary_exponent(value) - 52;
        // The 53 bits of the float as a whole number. One power of two alone could overflow.
        let whole = value.abs() * power_of_two(-exponent / 2) * power_of_two(exponent / 2 - exponent);
        Self::new(value < 0.0, Uint::from(whole as u64), exponent)
    }
    fn from_lanes(values: &[f64; MAX_LANES]) -> Self {
        Self::splat(values[0])
    }
    fn sqrt(self) -> Self {
        // The shift leaves an even exponent, which can be halved.
        let shift = Self::PRECISION - (self.exponent & 1) as usize;
        Self::new(false, integer_sqrt(self.mantissa << shift), (self.exponent - shift as i64) / 2)
    }
    fn max(self, other: Self) -> Self {
        Self::select(self.exceeds(other), self, other)
    }
    fn min(self, other: Self) -> Self {
        Self::select(self.exceeds(other), other, self)
    }
    #[inline(never)]
    fn exceeds(self, other: Self) -> bool {
        (other - self).negative
    }
    fn any(mask: bool) -> bool {
        mask
    }
    fn from_parts(values: &[f64; MAX_LANES], exponent: i64) -> Self {
        let value = Self::from_lanes(values);
        Self::new(value.negative, value.mantissa, value.exponent + exponent)
    }
}

/// `⌊√square⌋`, by Newton's method from above.
fn integer_sqrt<const BITS: usize, const LIMBS: usize>(square: Uint<BITS, LIMBS>) -> Uint<BITS, LIMBS> {
    let mut root = Uint::ONE << square.bit_len().div_ceil(2);
    while let Some(next) = square.checked_div(root).map(|quotient| (root + quotient) >> 1usize)
        && next < root
    {
        root = next;
    }
    root
}

#[cfg(test)]
mod tests {
    use super::*;

    type Number = Wide<512, 8>;

    #[test]
    fn agrees_with_floats() {
        let values = [0.0, 1.0, -1.0, 0.1, -7.25e10, 3e-100, 1e150];
        for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            let (x, y) = (Number::splat(a), Number::splat(b));
            let quotient = if b == 0.0 { 0.0 } else { a / b };
            for (found, expected) in [
                (x + y, a + b),
                (x - y, a - b),
                (x * y, a * b),
                (x / y, quotient),
                (x.magnitude().sqrt(), a.abs().sqrt()),
            ] {
                assert!(
                    (found.at(0) - expected).abs() <= 4.0 * f64::EPSILON * expected.abs(),
                    "{a} {b} {expected}"
                );
            }
            assert_eq!(x.exceeds(y), a > b);
        }
    }

    #[test]
    fn integer_roots_are_those_of_the_standard_library() {
        for square in (0..2000).chain((1..126).flat_map(|bits| [(1u128 << bits) - 1, 1 << bits, 3 << bits])) {
            assert_eq!(integer_sqrt(Uint::<256, 4>::from(square)), Uint::<256, 4>::from(square.isqrt()));
        }
    }

    #[test]
    fn keeps_what_floats_lose() {
        let [third, tiny] = [Number::splat(1.0) / Number::splat(3.0), Number::splat(1e-50)];
        assert!((((third + tiny) - third).at(0) / 1e-50 - 1.0).abs() < 1e-15);
        assert_eq!((Number::splat(5e-324) * Number::splat(5e-324)).parts_at(0), (0.5, -2147));
    }
}
