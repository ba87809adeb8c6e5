//! [`Scaled`] as a lane of the kernels, for the exact sweeps in which floats underflow.

use num_complex::Complex64;

use super::element::Scalar;
use super::scaled::Scaled;
use crate::kernels::{Lane, MAX_LANES, RealLane};

impl<T: Scalar> Lane for Scaled<T> {
    type Element = T;
    type Real = Scaled<f64>;
    const WIDTH: usize = 1;
    const HAS_FIXED_SIZE_KERNELS: bool = false;

    fn run<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
    fn load(elements: &[T]) -> Self {
        elements[0].into()
    }
    fn from_real(real: Scaled) -> Self {
        Self::new(T::from_real(real.mantissa()), real.exponent())
    }
    fn real(self) -> Scaled {
        Scaled::new(self.mantissa().real(), self.exponent())
    }
    fn complex_at(self, lane: usize) -> Complex64 {
        self.to_scalar().complex_at(lane)
    }
    fn complex_parts_at(self, lane: usize) -> (Complex64, i64) {
        (self.mantissa().complex_at(lane), self.exponent())
    }
    // Half the matrices of an exact sweep are identities, so most products are zero.
    #[inline(never)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        let is_nothing = (self.mantissa() * factor.mantissa()) == T::zero();
        if is_nothing { addend } else { self * factor + addend }
    }
    fn conj(self) -> Self {
        Self::new(self.mantissa().conj(), self.exponent())
    }
    fn times(self, factor: Scaled) -> Self {
        self * Self::from_real(factor)
    }
    fn magnitude(self) -> Scaled {
        Scaled::new(self.mantissa().magnitude(), self.exponent())
    }
    fn select(mask: bool, if_set: Self, otherwise: Self) -> Self {
        if mask { if_set } else { otherwise }
    }
}

impl RealLane for Scaled<f64> {
    type Mask = bool;
    const EPSILON: f64 = f64::EPSILON;
    const TINY: f64 = 0.0;
    const HAS_UNBOUNDED_EXPONENT: bool = true;

    fn splat(value: f64) -> Self {
        value.into()
    }
    fn from_lanes(values: &[f64; MAX_LANES]) -> Self {
        values[0].into()
    }
    fn sqrt(self) -> Self {
        // An odd exponent leaves a factor of two under the root.
        Self::new((self.mantissa() * (1 + (self.exponent() & 1)) as f64).sqrt(), self.exponent() >> 1)
    }
    fn max(self, other: Self) -> Self {
        Self::select(self > other, self, other)
    }
    fn min(self, other: Self) -> Self {
        Self::select(self < other, self, other)
    }
    fn exceeds(self, other: Self) -> bool {
        self > other
    }
    fn any(mask: bool) -> bool {
        mask
    }
}
