//! The list of bit strings, and the loops over its entries. SIMD lanes hold neighbouring entries.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::kernels::{binary_exponent, power_of_two};
use crate::{Error, memory};

/// A logarithm, in steps of 1/256 of a factor of two. Whole numbers add without round-off, so a rank
/// is always exactly [`log`] of the entry's weight, plus the log-odds that later flips mend its wrong bits.
pub(super) type Rank = i32;
pub(super) const STEPS_PER_NAT: f64 = 256.0 / std::f64::consts::LN_2;
/// Below the rank of every entry.
pub(super) const LOWEST: Rank = -(1 << 28);

/// The logarithm of a positive number to within 0.06 nats, read off its exponent and the top
/// eight bits of its mantissa.
#[inline(always)]
pub(super) fn log(value: f64) -> Rank {
    (value.to_bits() >> 44) as Rank - (1023 << 8)
}

/// How many entries are tested at once: one for each bit of a `u32`.
const BLOCK: usize = 32;
/// The largest weight is kept near 2 to this power. Weights only grow by being added, so nearly all
/// the range of an `f64` can lie below it.
const TOP_EXPONENT_F64: i64 = 900;
/// The hash table has this many cells for each entry before merging, so that few probes collide.
const CELLS_PER_ENTRY: usize = 4;

/// The place of an open bit in the keys.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub word: usize,
    pub mask: i32,
}

/// What a rank gains if a bit of the key is set.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub slot: Slot,
    pub gain: Rank,
}

/// A flip, as it acts on the list.
pub(super) struct Branch<'a> {
    /// What it toggles in each word of a key.
    pub toggles: &'a [i32],
    pub weight: f64,
    /// What an entry's guides gain by it: this, and each term that applies.
    pub gain: Rank,
    pub terms: &'a [Term],
}

/// The entries, field by field. In the methods, `W` is the number of words in a key, or 0 if that
/// is known only at run time.
pub(super) struct List {
    pub len: usize,
    /// Room for entries, in whole blocks.
    capacity: usize,
    words: usize,
    /// Word `w` of entry `i` is at `w * capacity + i`. A fixed bit is set while its parity is wrong.
    keys: Vec<i32>,
    weights: Vec<f64>,
    ranks: Vec<Rank>,
    /// The true weights are the stored ones times 2 to this power.
    pub exponent: i64,
    /// The least weight that any entry has had.
    least_weight: f64,
    /// The hash table: an entry's place plus one, or 0.
    table: Vec<u32>,
}

impl List {
    /// The one entry of the empty set of flips.
    pub(super) fn new() -> Self {
        let (capacity, weight) = (9 * BLOCK, power_of_two(TOP_EXPONENT_F64));
        Self {
            len: 1,
            capacity,
            words: 1,
            keys: vec![0; capacity],
            weights: vec![weight; capacity],
            ranks: vec![log(weight); capacity],
            exponent: -TOP_EXPONENT_F64,
            least_weight: weight,
            table: Vec::new(),
        }
    }

    pub(super) fn words(&self) -> usize {
        self.words
    }

    pub(super) fn weight(&self, entry: usize) -> f64 {
        self.weights[entry]
    }

    pub(super) fn is_set(&self, entry: usize, slot: Slot) -> bool {
        self.keys[slot.word * self.capacity + entry] & slot.mask != 0
    }

    pub(super) fn has_underflowed(&self) -> bool {
        self.least_weight < f64::MIN_POSITIVE
    }

    /// Lengthens every key by a word of zeros.
    pub(super) fn add_word(&mut self) -> Result<(), Error> {
        check_memory(self.capacity, self.words + 1)?;
        self.words += 1;
        self.keys.resize(self.words * self.capacity, 0);
        Ok(())
    }

    /// Makes room for `more` entries.
    #[inline(always)]
    pub(super) fn reserve(&mut self, more: usize) -> Result<(), Error> {
        if self.len + more <= self.capacity { Ok(()) } else { self.grow(2 * (self.len + more)) }
    }

    #[cold]
    fn grow(&mut self, entries: usize) -> Result<(), Error> {
        // An odd number of blocks keeps the words of one key out of one set of the cache.
        let capacity = (entries.div_ceil(BLOCK) | 1) * BLOCK;
        check_memory(capacity, self.words)?;
        let mut keys = vec![0; self.words * capacity];
        for (new, old) in keys.chunks_mut(capacity).zip(self.keys.chunks(self.capacity)) {
            new[..self.len].copy_from_slice(&old[..self.len]);
        }
        (self.keys, self.capacity) = (keys, capacity);
        self.weights.resize(capacity, 0.0);
        self.ranks.resize(capacity, 0);
        Ok(())
    }

    /// Toggles one bit in every key.
    #[inline(always)]
    pub(super) fn toggle(&mut self, slot: Slot) {
        self.keys[slot.word * self.capacity..][..self.len].iter_mut().for_each(|word| *word ^= slot.mask);
    }

    /// The ranks of the block that starts at `first`, with the terms that apply to each.
    #[inline(always)]
    fn ranks_with<S: Simd>(&self, simd: S, first: usize, terms: &[Term]) -> [i32x16<S>; 2] {
        let mut ranks = load(simd, &self.ranks[first..]);
        let zero = i32x16::splat(simd, 0);
        for term in terms {
            let words = load(simd, &self.keys[term.slot.word * self.capacity + first..]);
            let gain = i32x16::splat(simd, term.gain);
            for half in 0..2 {
                ranks[half] += (words[half] & term.slot.mask).simd_eq(zero).select(zero, gain);
            }
        }
        ranks
    }

    /// Adds the terms to the ranks.
    #[inline(always)]
    pub(super) fn rerank<S: Simd>(&mut self, simd: S, terms: &[Term]) {
        for first in blocks(self.len) {
            store(self.ranks_with(simd, first, terms), &mut self.ranks[first..]);
        }
    }

    /// The ranks of the block that starts at `first`, but [`LOWEST`] where a `closing` bit is wrong.
    #[inline(always)]
    fn ranks_after<S: Simd>(&self, simd: S, first: usize, closing: &[Slot]) -> [i32x16<S>; 2] {
        let (mut ranks, lowest) = (load(simd, &self.ranks[first..]), i32x16::splat(simd, LOWEST));
        for slot in closing {
            let words = load(simd, &self.keys[slot.word * self.capacity + first..]);
            for half in 0..2 {
                ranks[half] = (words[half] & slot.mask).simd_eq(0).select(ranks[half], lowest);
            }
        }
        ranks
    }

    /// The highest rank of an entry that is right in the `closing` bits, or [`LOWEST`].
    #[inline(always)]
    pub(super) fn top<S: Simd>(&mut self, simd: S, closing: &[Slot]) -> Rank {
        self.ranks[self.len..self.len.next_multiple_of(BLOCK)].fill(LOWEST);
        let mut top = i32x16::splat(simd, LOWEST);
        for first in blocks(self.len) {
            let [low, high] = self.ranks_after(simd, first, closing);
            top = top.max(low).max(high);
        }
        top.reduce_max()
    }

    /// Appends what a flip makes of each of the first `count` entries, if that ranks above `cut`.
    /// There must be room for them all.
    #[inline(always)]
    pub(super) fn branch<S: Simd, const W: usize>(
        &mut self,
        simd: S,
        count: usize,
        flip: &Branch<'_>,
        cut: Rank,
    ) {
        let (words, capacity) = (if W == 0 { self.words } else { W }, self.capacity);
        let (toggles, bar) = (&flip.toggles[..words], cut - flip.gain - log(flip.weight));
        let (mut len, mut least, mut block) = (self.len, self.least_weight, [0; BLOCK]);
        for first in blocks(count) {
            let ranks = self.ranks_with(simd, first, flip.terms);
            let mut passed = above(ranks, bar) & present(count - first);
            store(ranks, &mut block);
            let (weights, ranks) = (&mut self.weights[..capacity], &mut self.ranks[..capacity]);
            let keys = &mut self.keys[..words * capacity];
            while passed != 0 {
                let lane = passed.trailing_zeros() as usize % BLOCK;
                passed &= passed - 1;
                let (old, new) = (weights[first + lane], weights[first + lane] * flip.weight);
                weights[len] = new;
                ranks[len] = block[lane] + flip.gain + log(new) - log(old);
                for word in 0..words {
                    keys[word * capacity + len] = keys[word * capacity + first + lane] ^ toggles[word];
                }
                least = if new < least { new } else { least };
                len += 1;
            }
        }
        (self.len, self.least_weight) = (len, least);
    }

    /// Keeps the entries that rank above `cut` and are right in the `closing` bits, and adds up those
    /// with equal keys.
    #[inline(always)]
    pub(super) fn merge<S: Simd, const W: usize>(&mut self, simd: S, closing: &[Slot], cut: Rank) {
        let (words, capacity) = (if W == 0 { self.words } else { W }, self.capacity);
        let cells = (CELLS_PER_ENTRY * self.len).next_power_of_two().max(2);
        self.table.clear();
        self.table.resize(cells, 0);
        let (shift, mut len, mut largest) = (64 - cells.ilog2(), 0, 0.0);
        for first in blocks(self.len) {
            let mut passed = above(self.ranks_after(simd, first, closing), cut) & present(self.len - first);
            let (weights, ranks) = (&mut self.weights[..capacity], &mut self.ranks[..capacity]);
            let (keys, table) = (&mut self.keys[..words * capacity], &mut self.table[..cells]);
            while passed != 0 {
                let entry = first + passed.trailing_zeros() as usize;
                passed &= passed - 1;
                let (weight, rank, mut hash) = (weights[entry], ranks[entry], 0u64);
                // The entry takes the next free place, and keeps it unless its key is known. This way
                // the loop has no branch that depends on which.
                for word in 0..words {
                    let bits = keys[word * capacity + entry];
                    keys[word * capacity + len] = bits;
                    hash =
                        (hash.rotate_left(32) ^ u64::from(bits as u32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                }
                weights[len] = 0.0;
                let mut cell = (hash >> shift) as usize;
                let place = loop {
                    // An empty cell wraps round to `len`, so that the entry matches itself.
                    let place = (table[cell].wrapping_sub(1) as usize).min(len);
                    let mut difference = 0;
                    for word in 0..words {
                        difference |= keys[word * capacity + place] ^ keys[word * capacity + len];
                    }
                    if difference == 0 {
                        break place;
                    }
                    cell = (cell + 1) & (cells - 1);
                };
                let sum = weights[place] + weight;
                (weights[place], ranks[place]) = (sum, rank + log(sum) - log(weight));
                table[cell] = place as u32 + 1;
                largest = if sum > largest { sum } else { largest };
                len += usize::from(place == len);
            }
        }
        self.len = len;
        let shift = TOP_EXPONENT_F64 - binary_exponent(largest);
        if shift.abs() > 64 && largest > 0.0 {
            self.rescale(shift.min(1000));
        }
    }

    /// Multiplies the stored weights by 2 to the power `shift`.
    fn rescale(&mut self, shift: i64) {
        for (weight, rank) in self.weights[..self.len].iter_mut().zip(&mut self.ranks) {
            let new = *weight * power_of_two(shift);
            *rank += log(new) - log(*weight);
            *weight = new;
            self.least_weight = self.least_weight.min(new);
        }
        self.exponent -= shift;
    }

    /// Keeps the best entries, from seven eighths of `most` to all of that. There must be more than `most`.
    /// Gives the highest rank, and the rank at which it cut.
    #[inline(always)]
    pub(super) fn keep_best<S: Simd, const W: usize>(&mut self, simd: S, most: usize) -> [Rank; 2] {
        let (words, capacity) = (if W == 0 { self.words } else { W }, self.capacity);
        let top = self.top(simd, &[]);
        // Bisection: over `most` entries are above `low`, and `kept` are above `high`.
        let (mut low, mut high, mut kept) =
            (self.ranks[..self.len].iter().fold(top, |a, &b| a.min(b)) - 1, top, 0);
        while high - low > 1 && kept < most - most / 8 {
            let middle = low + (high - low) / 2;
            let mut count = 0;
            for first in blocks(self.len) {
                count += above(load(simd, &self.ranks[first..]), middle).count_ones() as usize;
            }
            (low, high, kept) = if count > most { (middle, high, kept) } else { (low, middle, count) };
        }
        // Entries that tie at `high` fill any room that is left, in their order.
        let (mut ties, mut len) = (if high - low > 1 { 0 } else { most - kept }, 0);
        for first in blocks(self.len) {
            let ranks = load(simd, &self.ranks[first..]);
            let mut passed = above(ranks, high);
            while ties > 0 && above(ranks, low) != passed {
                let tied = above(ranks, low) ^ passed;
                passed |= tied & tied.wrapping_neg();
                ties -= 1;
            }
            let (weights, ranks) = (&mut self.weights[..capacity], &mut self.ranks[..capacity]);
            while passed != 0 {
                let entry = first + passed.trailing_zeros() as usize;
                passed &= passed - 1;
                (weights[len], ranks[len]) = (weights[entry], ranks[entry]);
                for word in 0..words {
                    self.keys[word * capacity + len] = self.keys[word * capacity + entry];
                }
                len += 1;
            }
        }
        self.len = len;
        [top, high]
    }
}

fn check_memory(capacity: usize, words: usize) -> Result<(), Error> {
    // A word of a key takes 4 bytes, and half as much again while the list grows. A weight and a rank take 12.
    // A cell takes 4, and the hash table may round up to twice its size.
    let needed = capacity as f64 * (6 * words + 12 + 8 * CELLS_PER_ENTRY) as f64;
    let fits = if capacity < u32::MAX as usize { memory::check_bytes(needed) } else { Err(needed / 2.0) };
    fits.map_err(|available| Error::TooLarge { bond: capacity as f64, needed, available })
}

/// The first entry of each block.
#[inline(always)]
fn blocks(len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(BLOCK)).map(|block| block * BLOCK)
}

/// A bit for each entry of a block that is among the `left` which remain.
#[inline(always)]
fn present(left: usize) -> u32 {
    ((1u64 << left.min(BLOCK)) - 1) as u32
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[i32]) -> [i32x16<S>; 2] {
    let values = &values[..BLOCK];
    [i32x16::from_slice(simd, &values[..16]), i32x16::from_slice(simd, &values[16..])]
}

#[inline(always)]
fn store<S: Simd>([low, high]: [i32x16<S>; 2], values: &mut [i32]) {
    low.store_slice(&mut values[..16]);
    high.store_slice(&mut values[16..BLOCK]);
}

/// A bit for each rank that is above `bar`.
#[inline(always)]
fn above<S: Simd>([low, high]: [i32x16<S>; 2], bar: Rank) -> u32 {
    (low.simd_gt(bar).to_bitmask() | high.simd_gt(bar).to_bitmask() << 16) as u32
}
