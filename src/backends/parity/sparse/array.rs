//! The sweep of a narrow sum, with a plain array in place of the list.
//!
//! The array has a weight for every setting of the open bits, in single precision. The three lowest bits
//! of an index choose a SIMD lane, and the rest a register.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};

use super::{SparseSum, SparseValues};
use crate::kernels::{FlushDenormals, SimdTask, binary_exponent, permute, power_of_two, with_best_simd};
use crate::{Error, Scaled, memory};

const REGISTER_LANES: usize = 8;
const LANE_BITS: usize = 3;
/// The largest weight is kept near 2 to this power, which leaves e⁻¹⁴⁰ of range below it.
const TOP_EXPONENT_F32: i64 = 80;
/// The weights are rescaled once they may have grown, or have shrunk, by this factor.
const DRIFT: f32 = 65536.0;
const CLOSED: u8 = u8::MAX;

pub(super) fn run(sum: &SparseSum, parities: &[bool]) -> Result<SparseValues, Error> {
    let mut left = vec![0u32; sum.bits_in_use()];
    sum.toggles.iter().for_each(|toggle| left[toggle.bit as usize] += 1);
    if parities.iter().zip(&left).any(|(&odd, &left)| odd && left == 0) {
        return Ok(SparseValues { patterns: Vec::new(), is_exact: true });
    }
    let _flush = FlushDenormals::new();
    with_best_simd(ArraySweep { sum, parities, left })
}

struct ArraySweep<'a> {
    sum: &'a SparseSum,
    parities: &'a [bool],
    /// How many toggles each bit has still to come.
    left: Vec<u32>,
}

impl SimdTask for ArraySweep<'_> {
    type Output = Result<SparseValues, Error>;

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> Self::Output {
        let (sum, mut array) = (self.sum, Array::new(simd, self.left.len()));
        let (mut start, mut set, mut closing) = (0, Vec::new(), Vec::new());
        for (index, flip) in sum.flips.iter().enumerate() {
            let mut mask = 0;
            for toggle in &sum.toggles[std::mem::replace(&mut start, flip.end as usize)..flip.end as usize] {
                let bit = toggle.bit as usize;
                if array.places[bit] == CLOSED {
                    array.open(bit)?;
                }
                mask ^= 1 << array.places[bit];
                self.left[bit] -= 1;
                if self.left[bit] == 0 && bit < sum.fixed {
                    closing.push(bit);
                }
            }
            let mixing = Mixing::new(simd, mask, flip.weight as f32);
            array.growth *= 1.0 + flip.weight as f32;
            let is_excluded = sum.flips.get(index + 1).is_some_and(|next| next.excludes_previous);
            if is_excluded || flip.excludes_previous {
                set.push(mixing);
                if is_excluded {
                    continue;
                }
                array.apply_one_of(&set);
                set.clear();
            } else {
                array.apply(mixing);
            }
            for bit in closing.drain(..) {
                array.close(bit, self.parities[bit]);
            }
            if array.growth > DRIFT {
                array.rescale();
            }
        }
        array.flush();
        Ok(array.values(sum.fixed))
    }
}

/// A flip, as it acts on the array: each weight gains a multiple of the one at its index xor a mask.
#[derive(Clone, Copy)]
struct Mixing<S: Simd> {
    /// The part of the mask that chooses a register.
    registers: usize,
    /// The rest of it.
    lanes: u32,
    weight: f32x8<S>,
}

impl<S: Simd> Mixing<S> {
    #[inline(always)]
    fn new(simd: S, mask: usize, weight: f32) -> Self {
        let (registers, lanes) = (mask / REGISTER_LANES, (mask % REGISTER_LANES) as u32);
        Self { registers, lanes, weight: f32x8::splat(simd, weight) }
    }

    /// Acts on two registers whose lanes already face their partners.
    #[inline(always)]
    fn mix(&self, [first, second]: [f32x8<S>; 2]) -> [f32x8<S>; 2] {
        [second.mul_add(self.weight, first), first.mul_add(self.weight, second)]
    }
}

/// Exchanges each lane with the one at its number xor `mask`.
#[inline(always)]
fn exchange<S: Simd>(values: f32x8<S>, mask: u32) -> f32x8<S> {
    permute(values, u32x8::load_array(values.simd, [0, 1, 2, 3, 4, 5, 6, 7]) ^ mask)
}

/// Turns the lanes of the four registers that two flips mix to face their partners, or turns them back.
#[inline(always)]
fn facing<S: Simd, const FIRST: bool, const SECOND: bool>(
    [a, b, c, d]: [f32x8<S>; 4],
    first: u32,
    second: u32,
) -> [f32x8<S>; 4] {
    [
        a,
        if FIRST { exchange(b, first) } else { b },
        if SECOND { exchange(c, second) } else { c },
        if FIRST || SECOND { exchange(d, first ^ second) } else { d },
    ]
}

struct Array<S: Simd> {
    simd: S,
    /// A power of two of them. While fewer than three bits are open, the spare lanes hold zeros.
    registers: Vec<f32x8<S>>,
    /// The bit at each place of an index.
    open: Vec<usize>,
    /// The place of each bit.
    places: Vec<u8>,
    /// A flip that is held back, so that one pass over the array applies it and the next.
    waiting: Option<Mixing<S>>,
    /// The true weights are the stored ones times 2 to this power.
    exponent: i64,
    /// The largest weight is at most this many times 2 to the [`TOP_EXPONENT_F32`].
    growth: f32,
}

impl<S: Simd> Array<S> {
    #[inline(always)]
    fn new(simd: S, bits: usize) -> Self {
        let (mut registers, mut first) = (Vec::with_capacity(1 << 10), [0.0; REGISTER_LANES]);
        first[0] = power_of_two(TOP_EXPONENT_F32) as f32;
        registers.push(f32x8::load_array(simd, first));
        let (open, places) = (Vec::with_capacity(32), vec![CLOSED; bits]);
        Self { simd, registers, open, places, waiting: None, exponent: -TOP_EXPONENT_F32, growth: 1.0 }
    }

    /// Gives a bit the highest place, with even parity.
    #[inline(always)]
    fn open(&mut self, bit: usize) -> Result<(), Error> {
        if self.open.len() >= LANE_BITS {
            self.flush();
            let len = 2 * self.registers.len();
            if len > self.registers.capacity() {
                // There may be three arrays at once, while it grows or is copied for an exclusive set.
                let (bond, needed) =
                    ((len * REGISTER_LANES) as f64, (3 * len * size_of::<f32x8<S>>()) as f64);
                memory::check_bytes(needed).map_err(|available| Error::TooLarge {
                    bond,
                    needed,
                    available,
                })?;
            }
            self.registers.resize(len, f32x8::splat(self.simd, 0.0));
        }
        self.places[bit] = self.open.len() as u8;
        self.open.push(bit);
        Ok(())
    }

    #[inline(always)]
    fn apply(&mut self, second: Mixing<S>) {
        let fits =
            |first: &Mixing<S>| first.registers != 0 && ![0, first.registers].contains(&second.registers);
        let Some(first) = self.waiting.take_if(|first| fits(first)) else {
            self.flush();
            self.waiting = Some(second);
            return;
        };
        // Exchanging lanes is the slowest step, and about half of the flips need none.
        match (first.lanes != 0, second.lanes != 0) {
            (false, false) => self.apply_both::<false, false>(first, second),
            (false, true) => self.apply_both::<true, false>(second, first),
            (true, false) => self.apply_both::<true, false>(first, second),
            (true, true) => self.apply_both::<true, true>(first, second),
        }
    }

    /// Applies two flips in one pass. `FIRST` and `SECOND` tell which of them exchange lanes.
    #[inline(always)]
    fn apply_both<const FIRST: bool, const SECOND: bool>(&mut self, first: Mixing<S>, second: Mixing<S>) {
        // They mix each set of four registers, just one of which has zeros in the leading places.
        let (one, other, registers) = (first.registers, second.registers, &mut self.registers[..]);
        let leading = 1 << one.ilog2() | 1 << other.ilog2() | 1 << (one ^ other).ilog2();
        let (mut index, last) = (0, registers.len() - 1);
        while index <= last {
            let at = [index, (index ^ one) & last, (index ^ other) & last, (index ^ one ^ other) & last];
            let four = [registers[at[0]], registers[at[1]], registers[at[2]], registers[at[3]]];
            let [a, b, c, d] = facing::<S, FIRST, SECOND>(four, first.lanes, second.lanes);
            let ([a, b], [c, d]) = (first.mix([a, b]), first.mix([c, d]));
            let ([a, c], [b, d]) = (second.mix([a, c]), second.mix([b, d]));
            [registers[at[0]], registers[at[1]], registers[at[2]], registers[at[3]]] =
                facing::<S, FIRST, SECOND>([a, b, c, d], first.lanes, second.lanes);
            index = ((index | leading) + 1) & !leading;
        }
    }

    /// Applies the flip that is waiting, if there is one.
    #[inline(always)]
    fn flush(&mut self) {
        let (Some(flip), registers) = (self.waiting.take(), &mut self.registers[..]) else { return };
        let leading = flip.registers.checked_ilog2().map_or(0, |place| 1 << place);
        let (mut index, last) = (0, registers.len() - 1);
        while index <= last {
            let partner = (index ^ flip.registers) & last;
            let [own, other] = flip.mix([registers[index], exchange(registers[partner], flip.lanes)]);
            [registers[index], registers[partner]] = [own, exchange(other, flip.lanes)];
            index = ((index | leading) + 1) & !leading;
        }
    }

    /// Applies flips that exclude each other.
    #[inline(always)]
    fn apply_one_of(&mut self, set: &[Mixing<S>]) {
        self.flush();
        let before = self.registers.clone();
        for flip in set {
            for (index, register) in self.registers.iter_mut().enumerate() {
                *register =
                    exchange(before[index ^ flip.registers], flip.lanes).mul_add(flip.weight, *register);
            }
        }
    }

    /// Keeps the half in which a bit has this parity, and moves the highest bit into its place.
    #[inline(always)]
    fn close(&mut self, bit: usize, is_odd: bool) {
        self.flush();
        let (simd, place, top) = (self.simd, usize::from(self.places[bit]), self.open.len() - 1);
        self.open.swap_remove(place);
        if let Some(&moved) = self.open.get(place) {
            self.places[moved] = place as u8;
        }
        let source = |index: usize| {
            let moved = if place == top { 0 } else { (index >> place & 1) << top };
            index & !(1 << place) | usize::from(is_odd) << place | moved
        };
        let mut largest = f32x8::splat(simd, 0.0);
        if top < LANE_BITS {
            let old = self.registers[0].to_array();
            largest = f32x8::from_fn(simd, |lane| if lane < 1 << top { old[source(lane)] } else { 0.0 });
            self.registers[0] = largest;
        } else {
            let half = self.registers.len() / 2;
            let (low, high) = self.registers.split_at_mut(half);
            if place < LANE_BITS {
                let numbers = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
                let lanes = (numbers & !(1 << place)) | (u32::from(is_odd) << place);
                let is_low = (numbers & (1 << place)).simd_eq(0);
                for (low, &high) in low.iter_mut().zip(high.iter()) {
                    *low = is_low.select(permute(*low, lanes), permute(high, lanes));
                    largest = largest.max(*low);
                }
            } else {
                // A register's source is never below it, so none is overwritten before it is read.
                for index in 0..half {
                    let register = self.registers[source(index * REGISTER_LANES) / REGISTER_LANES];
                    self.registers[index] = register;
                    largest = largest.max(register);
                }
            }
            self.registers.truncate(half);
        }
        self.growth = largest.reduce_max() * power_of_two(-TOP_EXPONENT_F32) as f32;
        if self.growth < 1.0 / DRIFT {
            self.rescale();
        }
    }

    #[inline(always)]
    fn rescale(&mut self) {
        self.flush();
        let mut largest = f32x8::splat(self.simd, 0.0);
        for &register in &self.registers {
            largest = largest.max(register);
        }
        let shift = (TOP_EXPONENT_F32 - 1 - binary_exponent(largest.reduce_max().into())).min(127);
        for register in &mut self.registers {
            *register *= power_of_two(shift) as f32;
        }
        (self.exponent, self.growth) = (self.exponent - shift, 1.0);
    }

    /// Only free bits may still be open.
    fn values(&self, fixed: usize) -> SparseValues {
        let weights = self.registers.iter().flat_map(|register| register.to_array());
        let mut found: Vec<(usize, f32)> = weights.enumerate().filter(|pair| pair.1 > 0.0).collect();
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        let pattern = |(index, weight): (usize, f32)| {
            let set = self.open.iter().enumerate().filter(|(place, _)| index >> place & 1 == 1);
            let mut odd: Vec<usize> = set.map(|(_, bit)| bit - fixed).collect();
            odd.sort_unstable();
            (odd, Scaled::new(weight.into(), self.exponent))
        };
        SparseValues { patterns: found.into_iter().map(pattern).collect(), is_exact: false }
    }
}
