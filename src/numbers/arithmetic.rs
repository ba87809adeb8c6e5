//! The arithmetic and the order of [`Scaled`] numbers.

use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_traits::{One, Zero};

use super::element::Scalar;
use super::scaled::{Scaled, shifted};

impl<T: Scalar> Mul for Scaled<T> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa() * other.mantissa(), self.exponent().saturating_add(other.exponent()))
    }
}

impl<T: Scalar> Add for Scaled<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let exponent = self.exponent().max(other.exponent());
        let aligned = |term: Self| shifted(term.mantissa(), term.exponent().saturating_sub(exponent));
        Self::new(aligned(self) + aligned(other), exponent)
    }
}

impl<T: Scalar> Neg for Scaled<T> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.mantissa(), self.exponent())
    }
}

impl<T: Scalar> Sub for Scaled<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// As with floats, dividing by zero gives a mantissa that is infinite or NaN.
impl<T: Scalar> Div for Scaled<T> {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::new(
            T::divide(self.mantissa(), other.mantissa()),
            self.exponent().saturating_sub(other.exponent()),
        )
    }
}

impl<T: Scalar> Zero for Scaled<T> {
    fn zero() -> Self {
        T::constant(0.0).into()
    }

    fn is_zero(&self) -> bool {
        Scaled::is_zero(*self)
    }
}

impl<T: Scalar> One for Scaled<T> {
    fn one() -> Self {
        T::constant(1.0).into()
    }
}

macro_rules! impl_fold {
    ($fold:ident $method:ident, $start:ident, $operation:ident) => {
        impl<T: Scalar> $fold for Scaled<T> {
            fn $method<I: Iterator<Item = Self>>(values: I) -> Self {
                values.fold(Self::$start(), Self::$operation)
            }
        }

        impl<'a, T: Scalar> $fold<&'a Scaled<T>> for Scaled<T> {
            fn $method<I: Iterator<Item = &'a Self>>(values: I) -> Self {
                values.copied().$method()
            }
        }
    };
}

impl_fold!(Sum sum, zero, add);
impl_fold!(Product product, one, mul);

impl PartialOrd for Scaled<f64> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let (own, others) = (self.mantissa(), other.mantissa());
        let by_mantissa = own.partial_cmp(&others)?;
        // Exponents count only between finite numbers of one sign.
        if own * others <= 0.0 || !(own * others).is_finite() {
            return Some(by_mantissa);
        }
        let by_exponent = self.exponent().cmp(&other.exponent());
        Some(if own > 0.0 { by_exponent } else { by_exponent.reverse() }.then(by_mantissa))
    }
}

impl<T: Scalar> Scaled<T> {
    /// `|self/reference − 1|`, which is infinite if that is not a number.
    pub(crate) fn relative_distance(self, reference: Self) -> f64 {
        let distance = ((self / reference).to_scalar().complex_at(0) - 1.0).norm();
        if distance.is_nan() { f64::INFINITY } else { distance }
    }
}
