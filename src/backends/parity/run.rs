//! Takes a vector through the steps of a sum, for one set of parities in each lane.

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::{FUSED, ParitySum, Step};
use crate::kernels::{LaneTask, MAX_LANES, Packed, RealLane, Wide, binary_exponent, power_of_two};
use crate::{InstructionSet, Scaled};

/// An entry that stays above this has lost nothing to underflow.
const LEAST: f64 = 1e-300;

pub(super) fn batch(sum: &ParitySum, parities: ArrayView2<'_, bool>) -> Vec<Vec<Scaled>> {
    let set = if parities.ncols() == 1 { InstructionSet::Scalar } else { InstructionSet::best() };
    f64::dispatch(set, SumTask { sum, parities }).expect("the instruction set is one that was detected")
}

struct SumTask<'a, 'b> {
    sum: &'a ParitySum,
    parities: ArrayView2<'b, bool>,
}

impl LaneTask<f64> for SumTask<'_, '_> {
    type Output = Vec<Vec<Scaled>>;

    fn run<V: RealLane<Element = f64>>(self) -> Self::Output {
        let groups: Vec<_> = self.parities.axis_chunks_iter(Axis(1), V::WIDTH).collect();
        let group = |state: &mut Vec<V>, parities: &ArrayView2<'_, bool>| {
            let columns = parities.axis_chunks_iter(Axis(1), 1);
            // Wide numbers have no least exponent, and are hundreds of times slower.
            let widened = |column| evaluate::<Wide<256, 4>>(self.sum, column, &mut Vec::new()).remove(0);
            let values = evaluate(self.sum, parities.view(), state).into_iter().zip(columns);
            values.filter_map(|(values, column)| values.or_else(|| widened(column))).collect::<Vec<_>>()
        };
        groups.par_iter().map_init(Vec::new, group).flatten_iter().collect()
    }
}

/// The values for each column, unless an entry may have underflowed. `state` is scratch.
fn evaluate<V: RealLane>(
    sum: &ParitySum,
    parities: ArrayView2<'_, bool>,
    state: &mut Vec<V>,
) -> Vec<Option<Vec<Scaled>>> {
    let mut exponents = [Some(0); MAX_LANES];
    V::run(
        #[inline(always)]
        || {
            state.resize(1 << sum.width, V::zero());
            state[0] = V::splat(1.0);
            let mut len = 1;
            for step in &sum.steps {
                match step {
                    Step::Open => {
                        state[len..2 * len].fill(V::zero());
                        len *= 2;
                    }
                    Step::Flips(group) => match group.len() {
                        1 => flip::<V, 1, 2>(&mut state[..len], group),
                        2 => flip::<V, 2, 4>(&mut state[..len], group),
                        _ => flip::<V, 3, 8>(&mut state[..len], group),
                    },
                    &Step::Close { place, bit } => {
                        let mut odd = [0.0; MAX_LANES];
                        odd.iter_mut().zip(parities.row(bit)).for_each(|(lane, &odd)| *lane = odd.into());
                        let is_odd = V::from_lanes(&odd).exceeds(V::zero());
                        len /= 2;
                        for index in 0..len {
                            // The index with a 0 put in at `place`.
                            let source = index + (index >> place << place);
                            state[index] = V::select(is_odd, state[source + (1 << place)], state[source]);
                        }
                    }
                    Step::Rescale { .. } if V::HAS_UNBOUNDED_EXPONENT => {}
                    &Step::Rescale { shrink } => rescale(&mut state[..len], shrink, &mut exponents),
                }
            }
        },
    );
    let value = |setting: usize, lane: usize, exponent: i64| {
        let places = sum.free_places.iter().enumerate();
        let index: usize = places.map(|(bit, place)| (setting >> bit & 1) << place).sum();
        let (mantissa, power) = state[index].parts_at(lane);
        Scaled::new(mantissa, exponent + power)
    };
    let values = |lane: usize| {
        let exponent = exponents[lane]?;
        Some((0..1 << sum.free_places.len()).map(|setting| value(setting, lane, exponent)).collect())
    };
    (0..parities.ncols()).map(values).collect()
}

/// The sum, modulo 2, of each subset of the masks, and then zeros.
pub(super) fn sums(group: &[(usize, f64)]) -> [usize; 1 << FUSED] {
    let mut sums = [0; 1 << FUSED];
    for (index, (mask, _)) in group.iter().enumerate() {
        for subset in 0..1 << index {
            sums[subset + (1 << index)] = sums[subset] ^ mask;
        }
    }
    sums
}

/// Applies `N` flips to each set of `ORBIT = 2^N` entries that they mix. Products and sums are not
/// fused, so that every instruction set gives the same bits.
#[inline(always)]
fn flip<V: RealLane, const N: usize, const ORBIT: usize>(state: &mut [V], group: &[(usize, f64)]) {
    let (offsets, last) = (sums(group), state.len() - 1);
    let mut weights = [V::zero(); N];
    for (target, &(_, weight)) in weights.iter_mut().zip(group) {
        *target = V::splat(weight);
    }
    // Each orbit has just one index with zeros in the leading places of these sums.
    let leading = offsets.iter().filter_map(|sum| sum.checked_ilog2()).fold(0, |all, place| all | 1 << place);
    let mut index = 0;
    while index <= last {
        let mut orbit = [V::zero(); ORBIT];
        for member in 0..ORBIT {
            orbit[member] = state[(index ^ offsets[member]) & last];
        }
        for (bit, &weight) in weights.iter().enumerate() {
            let old = orbit;
            for member in 0..ORBIT {
                orbit[member] = old[member] + weight * old[member ^ 1 << bit];
            }
        }
        for member in 0..ORBIT {
            state[(index ^ offsets[member]) & last] = orbit[member];
        }
        // The next such index: the carry of the addition runs through the leading places.
        index = ((index | leading) + 1) & !leading;
    }
}

/// A lane loses its exponent if the steps to come could take an entry under [`LEAST`].
#[inline(always)]
fn rescale<V: RealLane>(state: &mut [V], shrink: f64, exponents: &mut [Option<i64>; MAX_LANES]) {
    let (mut largest, mut least) = (V::zero(), V::splat(f64::MAX));
    for &entry in state.iter() {
        largest = largest.max(entry);
        least = V::select(entry.exceeds(V::zero()), least.min(entry), least);
    }
    let mut factors = [1.0; MAX_LANES];
    for lane in (0..V::WIDTH).filter(|&lane| largest.at(lane) > 0.0) {
        let exponent = binary_exponent(largest.at(lane)).clamp(-1000, 1000);
        factors[lane] = power_of_two(-exponent);
        let is_safe = least.at(lane) * factors[lane] * shrink > LEAST;
        exponents[lane] = exponents[lane].filter(|_| is_safe).map(|sum| sum + exponent);
    }
    let factor = V::from_lanes(&factors);
    for entry in state {
        *entry = *entry * factor;
    }
}
