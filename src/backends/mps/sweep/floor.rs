//! Holds the tiny numbers of an exact sweep at a floor, so that none underflows.
//!
//! An amplitude that underflows beside the others may yet outgrow them in later layers. A sweep with a
//! floor overstates such amplitudes where a plain sweep loses them. If the two agree, they did not matter.

use crate::kernels::{Lane, RealLane};

/// What the floor did to one network.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::backends::mps) enum FloorReport {
    /// No number was near underflow.
    Untouched,
    /// Some number was raised.
    Raised,
    /// A term underflowed as it was multiplied by its link weights, before it could be raised.
    TooLate,
}

pub(super) struct Floor<V: Lane> {
    /// 1 in the lanes where a number has been raised, and 0 in the others.
    raised: V::Real,
    /// Likewise for [`FloorReport::TooLate`].
    too_late: V::Real,
}

impl<V: Lane> Floor<V> {
    /// A block is a product of three numbers: of the centre, a site and a cell. The cube of this level is a
    /// normal float, in double or single precision, with room left to divide by the block's norm.
    const LEVEL: f64 = if V::Real::TINY < 1e-300 { 1e-100 } else { 1e-11 };

    pub(super) fn new() -> Self {
        Self { raised: V::Real::zero(), too_late: V::Real::zero() }
    }

    pub(super) fn report(&self, lane: usize) -> FloorReport {
        match [self.too_late, self.raised].map(|flags| flags.at(lane) > 0.0) {
            [true, _] => FloorReport::TooLate,
            [_, true] => FloorReport::Raised,
            _ => FloorReport::Untouched,
        }
    }

    /// For the entries of a normalized block.
    pub(super) fn raise_amplitudes(&mut self, amplitudes: &mut [V]) {
        V::run(
            #[inline(always)]
            || self.raise(amplitudes, V::Real::splat(Self::LEVEL)),
        );
    }

    /// For the terms of a cell. `unweighted` has them without their link weights, or is empty.
    pub(super) fn raise_terms(&mut self, terms: &mut [V], unweighted: &[V]) {
        V::run(
            #[inline(always)]
            || {
                let (zero, one) = (V::Real::zero(), V::Real::splat(1.0));
                for (term, unweighted) in terms.iter().zip(unweighted) {
                    let is_lost = unweighted.magnitude().exceeds(zero)
                        & V::Real::splat(V::Real::TINY).exceeds(term.magnitude());
                    self.too_late = V::Real::select(is_lost, one, self.too_late);
                }
                // The terms of a batch are not normalized. A large one makes the block's norm large,
                // and dividing by that shrinks all the others.
                let mut largest = one;
                for term in terms.iter() {
                    largest = largest.max(term.magnitude());
                }
                self.raise(terms, largest * V::Real::splat(Self::LEVEL));
            },
        );
    }

    /// Raises the numbers that are under `level`, but not zero, to it. They keep their phases.
    #[inline(always)]
    fn raise(&mut self, numbers: &mut [V], level: V::Real) {
        let zero = V::Real::zero();
        for number in numbers {
            let size = number.magnitude();
            let is_tiny = size.exceeds(zero) & level.exceeds(size);
            if V::Real::any(is_tiny) {
                *number = V::select(is_tiny, number.times(level / size), *number);
                self.raised = V::Real::select(is_tiny, V::Real::splat(1.0), self.raised);
            }
        }
    }
}
