//! The factor that a sweep has divided out of its tensors to keep them near 1.

use super::row::{scale, square};
use super::{Lane, MAX_LANES, Matrix, RealLane};
use super::{binary_exponent, power_of_two};

/// `mantissa · 2^exponent` in each lane.
#[derive(Clone)]
pub(crate) struct Scale<R> {
    /// Stays within `MANTISSA_RANGE` of 1.
    mantissa: R,
    exponents: [i64; MAX_LANES],
}

/// The product of two numbers within this factor of 1 is far from the limits of `f32`.
const MANTISSA_RANGE: f64 = (1u64 << 40) as f64;

#[inline(always)]
fn is_out_of_range<R: RealLane>(value: R) -> R::Mask {
    value.exceeds(R::splat(MANTISSA_RANGE)) | R::splat(1.0 / MANTISSA_RANGE).exceeds(value)
}

impl<R: RealLane> Scale<R> {
    pub(crate) fn one() -> Self {
        Self { mantissa: R::splat(1.0), exponents: [0; MAX_LANES] }
    }

    /// The mantissa and the exponent of one lane.
    pub(crate) fn at(&self, lane: usize) -> (f64, i64) {
        (self.mantissa.at(lane), self.exponents[lane])
    }

    /// Multiplies by `factor`, which is within `MANTISSA_RANGE` of 1.
    #[inline(always)]
    pub(crate) fn multiply(&mut self, factor: R) {
        self.mantissa = self.mantissa * factor;
        if R::any(is_out_of_range(self.mantissa)) {
            self.mantissa = self.mantissa * self.take_exponents(self.mantissa);
        }
    }

    /// Adds the exponents of `values` to this scale, and gives the powers of two that undo them.
    #[cold]
    #[inline(never)]
    fn take_exponents(&mut self, values: R) -> R {
        let limit = -binary_exponent(R::TINY);
        let mut inverses = [1.0; MAX_LANES];
        for (lane, inverse) in inverses.iter_mut().enumerate().take(R::WIDTH) {
            let exponent = binary_exponent(values.at(lane)).clamp(-limit, limit);
            self.exponents[lane] += exponent;
            *inverse = power_of_two(-exponent);
        }
        R::from_lanes(&inverses)
    }

    /// Moves the norm of `matrix` into this scale. A lane of zeros stays zero.
    pub(crate) fn normalize<V: Lane<Real = R>>(&mut self, matrix: &mut Matrix<V>) {
        V::run(
            #[inline(always)]
            || {
                let mut total = square(matrix.entries());
                if R::any(is_out_of_range(total)) {
                    self.bring_into_range(matrix.entries_mut(), is_out_of_range(total));
                    total = square(matrix.entries());
                }
                let norm = R::select(total.exceeds(R::zero()), total.sqrt(), R::splat(1.0));
                scale(matrix.entries_mut(), R::splat(1.0) / norm);
                self.multiply(norm);
            },
        );
    }

    /// Brings the largest entry near 1 in the `lanes` given. It squares nothing, so it cannot overflow.
    #[inline(always)]
    pub(crate) fn bring_into_range<V: Lane<Real = R>>(&mut self, entries: &mut [V], lanes: R::Mask) {
        let mut largest = R::zero();
        for entry in entries.iter() {
            largest = largest.max(entry.magnitude());
        }
        scale(entries, self.take_exponents(R::select(lanes, largest, R::splat(1.0))));
    }

    /// Whether a squared norm is too far from 1 to factorize with, lane by lane.
    #[inline(always)]
    pub(crate) fn is_out_of_range(square: R) -> R::Mask {
        is_out_of_range(square)
    }
}
