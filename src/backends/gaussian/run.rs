//! The paper's Algorithm 1: runs a circuit once, for one set of parameters in each lane.
//!
//! The overlap with the vacuum is the norm that is left when every mode has been emptied, so it
//! takes only gates, and not the paper's final determinant.

use ndarray::ArrayView1;

use super::circuit::{Circuit, Gate};
use super::covariance::{Covariance, UPDATES_PER_PASS};
use crate::Scaled;
use crate::kernels::{FlushDenormals, MAX_LANES, RealLane};

/// The square of a smaller ratio of weights is near underflow, which would drop the same terms from
/// every run in floats. Those runs give NaN.
const LEAST_RATIO: f64 = 1e-120;
/// The same limit, as a power of two.
const LEAST_EXPONENT: i64 = -400;

/// One way to run a circuit. Two runs that differ in these make unrelated errors.
#[derive(Clone, Copy)]
pub(super) struct RunSettings {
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

/// For each of at most `V::WIDTH` sets of parameters, the value of the circuit with each of the `endings` after
/// it. A run that breaks down gives NaN.
pub(super) fn evaluate<V: RealLane>(
    circuit: &Circuit,
    endings: &[&[Gate]],
    sets: &[ArrayView1<'_, f64>],
    settings: RunSettings,
) -> Vec<Scaled> {
    let state = Covariance::<V>::vacuum(circuit.modes, settings.noisy_bit);
    let mut shared = Run { state, weights: Products::ONE, rest: Products::ONE, steps: 0, settings };
    shared.apply(&circuit.gates, sets);
    let emptying: Vec<Gate> = (0..circuit.modes).map(Gate::empty).collect();
    let mut values = vec![Scaled::from(f64::NAN); sets.len() * endings.len()];
    for (index, (ending, mut run)) in
        endings.iter().zip(std::iter::repeat_n(shared, endings.len())).enumerate()
    {
        run.apply(ending, sets);
        run.apply(&emptying, sets);
        for lane in 0..sets.len() {
            values[lane * endings.len() + index] = run.weights.at(lane) * run.rest.at(lane).sqrt();
        }
    }
    values
}

/// A state on its way through a circuit. Its squared norm, the paper's Γ, is `weights² · rest`.
#[derive(Clone)]
struct Run<V> {
    state: Covariance<V>,
    /// The product of each gate's larger weight.
    weights: Products,
    rest: Products,
    /// How many gates it has passed.
    steps: usize,
    settings: RunSettings,
}

impl<V: RealLane> Run<V> {
    #[inline(never)]
    fn apply(&mut self, gates: &[Gate], sets: &[ArrayView1<'_, f64>]) {
        let Self { state, weights, rest, steps, settings } = self;
        // Gates are applied a few at a time, and a repair can come only between those passes.
        let period = (state.modes() as f64 * settings.gates_between_repairs) as usize;
        let period = period.max(1).next_multiple_of(UPDATES_PER_PASS);
        let _flush = FlushDenormals::new();
        for gate in gates {
            let mut own = GateWeights::of(gate, sets);
            if V::HAS_UNBOUNDED_EXPONENT {
                weights.exponents[0] += own.take_out_exponents();
            }
            V::run(
                #[inline(always)]
                || {
                    let Ratios { ratios, signs, larger: mut factors } = own.ratios::<V>();
                    weights.multiply(&factors[..V::WIDTH]);
                    let factor = state.apply(
                        gate,
                        V::from_parts(&ratios, own.exponent),
                        V::from_lanes(&signs),
                        *steps,
                    );
                    for (lane, place) in factors[..V::WIDTH].iter_mut().enumerate() {
                        *place = factor.parts_at(lane).0;
                    }
                    rest.multiply(&factors[..V::WIDTH]);
                    // Only numbers of unbounded exponent have a second part, and they have one lane.
                    rest.exponents[0] = rest.exponents[0].wrapping_add(factor.parts_at(0).1);
                },
            );
            *steps += 1;
            if *steps % period == 0 {
                state.reorthogonalize(settings.floor);
            }
        }
    }
}

/// The two weights of one gate, in each lane.
struct GateWeights {
    first: [f64; MAX_LANES],
    second: [f64; MAX_LANES],
    /// The power of two that multiplies the smaller weight.
    exponent: i64,
}

/// The same weights, as [`Covariance::apply`] takes them.
struct Ratios {
    /// The smaller weight over the larger.
    ratios: [f64; MAX_LANES],
    /// 1 where the larger comes first, and otherwise −1.
    signs: [f64; MAX_LANES],
    /// The larger weight. It is zero where the ratio is too small for floats, which spoils that lane's run.
    larger: [f64; MAX_LANES],
}

impl GateWeights {
    #[inline(always)]
    fn of(gate: &Gate, sets: &[ArrayView1<'_, f64>]) -> Self {
        let mut own = Self { first: [1.0; MAX_LANES], second: [1.0; MAX_LANES], exponent: gate.exponent };
        for (lane, parameters) in sets.iter().enumerate() {
            [own.first[lane], own.second[lane]] = gate.weights(parameters);
        }
        own
    }

    /// For a single lane: leaves only the mantissas of the weights, so that their ratio cannot underflow.
    /// Gives the exponent of the larger.
    fn take_out_exponents(&mut self) -> i64 {
        let (first, second) = (&mut self.first[0], &mut self.second[0]);
        let (larger, smaller) = if *first >= *second { (first, second) } else { (second, first) };
        let [large, small] = [*larger, *smaller].map(Scaled::from);
        // Halving keeps the smaller one the smaller.
        (*larger, *smaller) = (large.mantissa(), small.mantissa() / 2.0);
        self.exponent += small.exponent() + 1 - large.exponent();
        large.exponent()
    }

    /// The loop has no branch, so that it is compiled to vector instructions.
    #[inline(always)]
    fn ratios<V: RealLane>(&self) -> Ratios {
        let least = if V::HAS_UNBOUNDED_EXPONENT {
            0.0
        } else if self.exponent < LEAST_EXPONENT {
            f64::INFINITY
        } else {
            LEAST_RATIO
        };
        let mut found =
            Ratios { ratios: [1.0; MAX_LANES], signs: [1.0; MAX_LANES], larger: [1.0; MAX_LANES] };
        for lane in 0..V::WIDTH {
            let (a, b) = (self.first[lane], self.second[lane]);
            let (larger, smaller) = (if a > b { a } else { b }, if b > a { a } else { b });
            (found.ratios[lane], found.signs[lane]) = (smaller / larger, 1f64.copysign(a - b));
            let underflows = (smaller > 0.0) & (found.ratios[lane] < least);
            // The mask is all zeros if it underflows, and otherwise all ones.
            found.larger[lane] = f64::from_bits(larger.to_bits() & u64::from(underflows).wrapping_sub(1));
        }
        found
    }
}

/// A running product for each lane, with no branch, so that the lanes are multiplied together.
#[derive(Clone)]
struct Products {
    /// From 1 to 2.
    mantissas: [f64; MAX_LANES],
    exponents: [i64; MAX_LANES],
    /// Negative once a product has been anything but a positive normal number.
    faults: [i64; MAX_LANES],
}

impl Products {
    const ONE: Self = Self { mantissas: [1.0; MAX_LANES], exponents: [0; MAX_LANES], faults: [0; MAX_LANES] };

    #[inline(always)]
    fn multiply(&mut self, factors: &[f64]) {
        for (lane, factor) in factors.iter().enumerate() {
            let bits = (self.mantissas[lane] * factor).to_bits();
            // With the sign bit, which puts a negative number past 2046 too.
            let biased = (bits >> 52) as i64;
            // The mantissa keeps its 52 bits and gets the exponent of 1. Its own moves to the sum.
            self.mantissas[lane] = f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits());
            self.exponents[lane] = self.exponents[lane].wrapping_add(biased - 1023);
            // Negative unless the biased exponent is from 1 to 2046, those of normal numbers.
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
