//! Numbers beyond the range of a float.

use std::f64::consts::{LN_2, LOG10_2};
use std::fmt;

use num_complex::Complex64;

use super::element::Scalar;
use crate::kernels::{binary_exponent, power_of_two};

/// A real or complex number, `mantissa · 2^exponent`.
///
/// Partition functions overflow a float and probabilities underflow it, so every contraction
/// gives one of these. They have the four operations, negation, sums and products, `Zero` and `One` of
/// `num_traits`, and an order if they are real.
///
/// ```
/// use planartn::Scaled;
///
/// let tiny = Scaled::from(2.5e-200) * Scaled::from(-1e-200);
/// assert_eq!(format!("{tiny:.3}"), "-2.500e-400");
/// assert!((tiny.ln_abs() + 920.1177).abs() < 1e-4);
/// assert_eq!(tiny.phase(), -1.0);
/// assert_eq!((tiny / (tiny + tiny)).to_scalar(), 0.5);
/// assert!(tiny < -tiny);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaled<T = f64> {
    mantissa: T,
    exponent: i64,
}

impl<T: Scalar> Scaled<T> {
    /// The number `mantissa · 2^exponent`.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Scaled::new(3.0, 4).to_scalar(), 48.0);
    /// ```
    pub fn new(mantissa: T, exponent: i64) -> Self {
        // Not by its magnitude, which passes over a NaN in one part of a complex number.
        if mantissa == T::constant(0.0) {
            return Self { mantissa: T::constant(0.0), exponent: 0 };
        }
        let shift = binary_exponent(mantissa.magnitude());
        Self { mantissa: shifted(mantissa, -shift), exponent: exponent.saturating_add(shift) }
    }

    /// Zero, or a number whose larger part, real or imaginary, is at least 1 and under 2 in size.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Scaled::from(-12.0).mantissa(), -1.5);
    /// ```
    pub fn mantissa(self) -> T {
        self.mantissa
    }

    /// The power of two that multiplies the mantissa.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Scaled::from(-12.0).exponent(), 3);
    /// ```
    pub fn exponent(self) -> i64 {
        self.exponent
    }

    /// Whether this is exactly zero.
    ///
    /// ```
    /// # use planartn::*;
    /// assert!(Scaled::from(0.0).is_zero() && !Scaled::new(1.0, -5000).is_zero());
    /// ```
    pub fn is_zero(self) -> bool {
        self.mantissa == T::constant(0.0)
    }

    /// The natural logarithm of the absolute value: −∞ for zero.
    ///
    /// ```
    /// # use planartn::*;
    /// assert!((Scaled::new(-1.0, 5000).ln_abs() - 5000.0 * 2f64.ln()).abs() < 1e-9);
    /// ```
    pub fn ln_abs(self) -> f64 {
        0.5 * self.mantissa.square().ln() + self.exponent as f64 * LN_2
    }

    /// The number over its absolute value: the sign of a real number. Zero has phase 1.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Scaled::from(Complex64::new(0.0, 7.0)).phase(), Complex64::i());
    /// ```
    pub fn phase(self) -> T {
        if self.is_zero() {
            return T::constant(1.0);
        }
        let mantissa = self.mantissa.complex_at(0);
        T::from_complex(mantissa / mantissa.norm())
    }

    /// The plain number, which is infinite or zero if it is beyond the range of a float.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Scaled::new(1.0, 5000).to_scalar(), f64::INFINITY);
    /// ```
    pub fn to_scalar(self) -> T {
        shifted(self.mantissa, self.exponent)
    }

    pub(crate) fn is_finite(self) -> bool {
        self.mantissa.complex_at(0).is_finite()
    }

    /// This times `2^places`.
    #[inline]
    pub(crate) fn shifted(self, places: i64) -> Self {
        Self::new(self.mantissa, self.exponent + places)
    }

    pub(crate) fn to_complex(self) -> Scaled<Complex64> {
        Scaled::new(self.mantissa.complex_at(0), self.exponent)
    }

    /// The largest exponent of the numbers that are not zero, or 0 if there are none.
    pub(crate) fn top_exponent(numbers: &[Self]) -> i64 {
        numbers.iter().filter(|number| !number.is_zero()).map(|number| number.exponent).max().unwrap_or(0)
    }

    /// The number as `m · 10^e`, with `|m|` rounding to at least 1 and under 10 at `digits` places.
    fn decimal(self, digits: usize) -> (Complex64, i64) {
        // LOG10_2 in two parts, the first short enough that its product with an exponent is exact.
        const HIGH: f64 = (LOG10_2 * 1_048_576.0) as i64 as f64 / 1_048_576.0;
        const LOW: f64 = 7.903_417_155_702_137e-7;
        let (high, low) = (self.exponent as f64 * HIGH, self.exponent as f64 * LOW);
        let mantissa = self.mantissa.complex_at(0);
        let mut power = (high + low + mantissa.norm().log10()).floor();
        let mut mantissa = mantissa * 10f64.powf(high - power + low);
        if mantissa.norm() >= 10.0 - 0.5 * 0.1f64.powf(digits as f64) {
            (mantissa, power) = (mantissa / 10.0, power + 1.0);
        }
        (mantissa, power as i64)
    }
}

impl<T: Scalar> From<T> for Scaled<T> {
    fn from(value: T) -> Self {
        Self::new(value, 0)
    }
}

/// Decimal scientific notation, with 12 places unless a precision is given.
impl<T: Scalar> fmt::Display for Scaled<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return write!(formatter, "0");
        }
        let digits = formatter.precision().unwrap_or(12);
        let (Complex64 { re, im }, power) = self.decimal(digits);
        if im == 0.0 {
            write!(formatter, "{re:.digits$}e{power}")
        } else {
            write!(formatter, "({re:.digits$}{im:+.digits$}i)e{power}")
        }
    }
}

/// `value · 2^exponent`, for any exponent.
pub(crate) fn shifted<T: Scalar>(value: T, exponent: i64) -> T {
    // Floats span under 2,100 powers of two. In three steps, each factor is a float itself.
    let exponent = exponent.clamp(-3000, 3000);
    let third = power_of_two(exponent / 3);
    value.times(third).times(third).times(power_of_two(exponent - exponent / 3 * 2))
}
