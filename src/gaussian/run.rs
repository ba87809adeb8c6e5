//! Runs a circuit once, for one lane's width of parameter sets.
//!
//! The overlap with the vacuum is the norm that is left when every mode has been emptied, so it
//! takes only gates, and no determinant.

use ndarray::ArrayView1;

use super::circuit::{Circuit, Gate};
use super::covariance::{BLOCK, Covariance};
use crate::Scaled;
use crate::kernels::{FlushDenormals, MAX_WIDTH, RealLane, power_of_two};

/// The square of a smaller ratio of weights is near underflow, which would drop the same terms from
/// every run in floats. Those runs give NaN.
const LEAST_RATIO: f64 = 1e-120;
const LEAST_EXPONENT: i64 = -400;

/// One way to run a circuit. Two runs that differ in these make unrelated errors.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// If given, every product is disturbed at this binary place. Exact operands, which are common,
    /// can cancel exactly and take an absorbed small term with them, alike in every precision.
    /// Disturbed ones leave noise there, which differs between runs.
    pub noisy_bit: Option<i64>,
    /// Noise of this size is added at each repair, so that a result which depends on entries near
    /// underflow differs between runs, and is not wrong in both alike.
    pub floor: f64,
    /// Orthogonality is repaired after this many gates for each mode.
    pub gates_between_repairs: f64,
}

/// The circuit's value for each of at most `V::WIDTH` sets of parameters. A run that breaks down
/// gives NaN.
pub(super) fn evaluate<V: RealLane>(
    circuit: &Circuit,
    sets: &[ArrayView1<'_, f64>],
    run: Run,
) -> Vec<Scaled> {
    let (modes, gates) = (circuit.modes, circuit.gates.iter().copied());
    let period = ((modes as f64 * run.gates_between_repairs) as usize).max(1).next_multiple_of(BLOCK);
    let mut state = Covariance::<V>::vacuum(modes, run.noisy_bit);
    // The squared norm, in two parts: the square of the larger weights, and the rest.
    let (mut weights, mut rest) = (Products::ONE, Products::ONE);

    let flush = FlushDenormals::new();
    for (step, gate) in gates.chain((0..modes).map(Gate::empty)).enumerate() {
        let (mut first, mut second, mut exponent) = ([1.0; MAX_WIDTH], [1.0; MAX_WIDTH], gate.exponent);
        for (lane, parameters) in sets.iter().enumerate() {
            [first[lane], second[lane]] = gate.weights(parameters);
        }
        let is_unbounded = V::TINY == 0.0;
        if is_unbounded {
            // There is one lane, and its weights go in as mantissas and exponents.
            let (larger, smaller) = if first[0] >= second[0] {
                (&mut first[0], &mut second[0])
            } else {
                (&mut second[0], &mut first[0])
            };
            let parts = [*larger, *smaller].map(Scaled::from);
            (*larger, *smaller) = (parts[0].mantissa(), parts[1].mantissa() / 2.0);
            weights.exponents[0] += parts[0].exponent();
            exponent += parts[1].exponent() + 1 - parts[0].exponent();
        }
        V::run(
            #[inline(always)]
            || {
                let (mut ratios, mut signs, mut factors) =
                    ([1.0; MAX_WIDTH], [1.0; MAX_WIDTH], [1.0; MAX_WIDTH]);
                let least = if is_unbounded {
                    0.0
                } else if exponent < LEAST_EXPONENT {
                    f64::INFINITY
                } else {
                    LEAST_RATIO
                };
                for lane in 0..V::WIDTH {
                    let (a, b) = (first[lane], second[lane]);
                    let (larger, smaller) = (if a > b { a } else { b }, if b > a { a } else { b });
                    (ratios[lane], signs[lane]) = (smaller / larger, 1f64.copysign(a - b));
                    let underflows = (smaller > 0.0) & (ratios[lane] < least);
                    factors[lane] =
                        f64::from_bits(larger.to_bits() & (u64::from(underflows).wrapping_sub(1)));
                }
                weights.multiply(&factors[..V::WIDTH]);
                let factor =
                    state.apply(&gate, V::from_parts(&ratios, exponent), V::from_lanes(&signs), step);
                for (lane, place) in factors[..V::WIDTH].iter_mut().enumerate() {
                    *place = factor.parts_at(lane).0;
                }
                rest.multiply(&factors[..V::WIDTH]);
                rest.exponents[0] = rest.exponents[0].wrapping_add(factor.parts_at(0).1);
            },
        );
        if (step + 1) % period == 0 {
            state.repair(run.floor);
        }
    }
    drop(flush);
    let root = |square: Scaled| {
        Scaled::new((square.mantissa() * power_of_two(square.exponent() & 1)).sqrt(), square.exponent() >> 1)
    };
    (0..sets.len()).map(|lane| weights.at(lane) * root(rest.at(lane))).collect()
}

/// A running product for each lane, with no branch, so that the lanes are multiplied together.
struct Products {
    /// From 1 to 2.
    mantissas: [f64; MAX_WIDTH],
    exponents: [i64; MAX_WIDTH],
    /// Negative once a product has been anything but a positive normal number.
    faults: [i64; MAX_WIDTH],
}

impl Products {
    const ONE: Self = Self { mantissas: [1.0; MAX_WIDTH], exponents: [0; MAX_WIDTH], faults: [0; MAX_WIDTH] };

    #[inline(always)]
    fn multiply(&mut self, factors: &[f64]) {
        for (lane, factor) in factors.iter().enumerate() {
            let bits = (self.mantissas[lane] * factor).to_bits();
            // With the sign bit, which puts a negative number past 2046 too.
            let biased = (bits >> 52) as i64;
            self.mantissas[lane] = f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits());
            self.exponents[lane] = self.exponents[lane].wrapping_add(biased - 1023);
            self.faults[lane] |= (biased - 1) | (2046 - biased);
        }
    }

    fn at(&self, lane: usize) -> Scaled {
        if self.faults[lane] < 0 {
            f64::NAN.into()
        } else {
            Scaled::new(self.mantissas[lane], self.exponents[lane])
        }
    }
}
