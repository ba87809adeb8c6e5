//! The sweep of a sum whose fixed bits fall into two halves, each narrow enough to be summed exactly.
//!
//! An entry is ranked by its weight times what each half's table gives its state. That misses only how the halves
//! are correlated, so a list tens of times shorter will do than where each bit is guided alone. Before the sweep, the
//! halves pass messages about each site, as in turbo decoding, so that each table knows something of the other half.

use std::ops::Range;

use fearless_simd::Simd;

use super::half::{Half, MOST_OPEN};
use super::{Pruning, SparseSum, SparseValues};
use crate::kernels::{FlushDenormals, SimdTask, binary_exponent, power_of_two, with_best_simd};
use crate::{Error, Scaled, memory};

/// A key has the state of each half, and then the free bits.
const FIRST_FREE: u32 = 2 * MOST_OPEN;
/// A message gives odds within this factor of 1. A surer one would rule out what the other half needs.
const CLAMP: f32 = 30.0;
/// The bytes that an entry may take, with its successors and their hash table.
const ENTRY_BYTES: f64 = 256.0;

pub(super) struct Halves<'a> {
    sum: &'a SparseSum,
    sites: Vec<Range<usize>>,
    halves: [Half; 2],
}

#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    weight: f64,
    /// What the two tables give its states.
    guide: f64,
}

impl<'a> Halves<'a> {
    /// `None` if the sum does not fall into these halves, or if they or its free bits are too many for a key.
    pub(super) fn new(sum: &'a SparseSum, is_second: &[bool], parities: &[bool]) -> Option<Self> {
        let firsts: Vec<usize> = (0..sum.flips.len())
            .filter(|&flip| !sum.flips[flip].excludes_previous)
            .chain([sum.flips.len()])
            .collect();
        let sites: Vec<_> = firsts.windows(2).map(|pair| pair[0]..pair[1]).collect();
        let half = |which: bool| Half::new(sum, &sites, |bit| is_second[bit] == which, parities);
        let halves = [half(false)?, half(true)?];
        (sum.free <= (u64::BITS - FIRST_FREE) as usize).then_some(Self { sum, sites, halves })
    }

    pub(super) fn states(&self) -> usize {
        self.halves.iter().map(Half::states).sum()
    }

    pub(super) fn run(mut self, passes: usize, pruning: &Pruning) -> Result<SparseValues, Error> {
        check_memory(self.states() as f64, size_of::<f32>() as f64)?;
        let flush = FlushDenormals::new();
        with_best_simd(FillTables { halves: &mut self, passes });
        drop(flush);
        self.sweep(pruning)
    }

    /// Each site's weights for leaving one half alone and for toggling it, given the other half's `messages`.
    fn weights(&self, which: usize, messages: &[[f32; 2]]) -> Vec<[f32; 2]> {
        let of_site = |(site, &[stay, toggle]): (&Range<usize>, &[f32; 2])| {
            let odds = ((toggle + f32::MIN_POSITIVE) / (stay + f32::MIN_POSITIVE)).clamp(1.0 / CLAMP, CLAMP);
            let mut weights = [1.0, 0.0];
            for flip in site.clone() {
                let odds = if self.halves[1 - which].is_touched[flip] { odds } else { 1.0 };
                weights[usize::from(self.halves[which].is_touched[flip])] +=
                    self.sum.flips[flip].weight as f32 * odds;
            }
            weights
        };
        self.sites.iter().zip(messages).map(of_site).collect()
    }

    /// What each outcome of a site does to a key, and its weight. The first is that of no flip.
    fn outcomes(&self, site: usize) -> impl Iterator<Item = (u64, f64)> {
        let [first, second] = [0, 1].map(|which| self.halves[which].steps[site]);
        let odd = u64::from(first.odd) | u64::from(second.odd) << MOST_OPEN;
        let of_flip = move |flip: usize| {
            let toggled = |which: usize, toggled: u32| {
                if self.halves[which].is_touched[flip] { u64::from(toggled) } else { 0 }
            };
            let free = self.sum.bits_of(flip).filter_map(|bit| bit.checked_sub(self.sum.fixed));
            let free = free.fold(0u64, |mask, bit| mask ^ 1 << bit) << FIRST_FREE;
            (
                odd ^ toggled(0, first.toggled) ^ toggled(1, second.toggled) << MOST_OPEN ^ free,
                self.sum.flips[flip].weight,
            )
        };
        [(odd, 1.0)].into_iter().chain(self.sites[site].clone().map(of_flip))
    }

    fn sweep(&self, pruning: &Pruning) -> Result<SparseValues, Error> {
        let (mut list, mut next) = (vec![Entry { key: 0, weight: 1.0, guide: 1.0 }], Vec::new());
        // The true weights are the stored ones times 2 to the `exponent`.
        let (mut cells, mut ranks, mut exponent, mut scale) = (Vec::new(), Vec::new(), 0, 1.0);
        for site in 0..self.sites.len() {
            let tables = [0, 1].map(|which| self.halves[which].table(site));
            let guide = |which: usize, key: u64| {
                let state = (key >> (MOST_OPEN * which as u32)) as usize % (1 << MOST_OPEN);
                f64::from(tables[which].get(state).copied().unwrap_or(0.0))
            };
            let (mut count, room) = (0, list.len() * (1 + self.sites[site].len()));
            if room > next.capacity() {
                check_memory(room as f64, ENTRY_BYTES)?;
            }
            next.resize(room, Entry { key: 0, weight: 0.0, guide: 0.0 });
            for (toggles, weight) in self.outcomes(site) {
                for entry in &list {
                    let key = entry.key ^ toggles;
                    // A state that leaves a closed bit wrong has a guide of 0, and the next takes its place.
                    next[count] = Entry {
                        key,
                        weight: entry.weight * (weight * scale),
                        guide: guide(0, key) * guide(1, key),
                    };
                    count += usize::from(next[count].guide > 0.0);
                }
            }
            next.truncate(count);
            merge(&mut next, &mut cells);
            prune(&mut next, &mut ranks, pruning);
            std::mem::swap(&mut list, &mut next);
            let largest = list.iter().fold(f64::MIN_POSITIVE, |largest, entry| largest.max(entry.weight));
            exponent -= binary_exponent(scale);
            scale = power_of_two(-binary_exponent(largest).clamp(-1000, 1000));
        }
        list.retain(|entry| entry.weight > 0.0);
        list.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let odd = |key: u64| (0..self.sum.free).filter(|bit| key >> FIRST_FREE >> bit & 1 == 1).collect();
        let patterns =
            list.iter().map(|entry| (odd(entry.key), Scaled::new(entry.weight, exponent))).collect();
        Ok(SparseValues { patterns, is_exact: false })
    }
}

struct FillTables<'a, 'b> {
    halves: &'a mut Halves<'b>,
    passes: usize,
}

impl SimdTask for FillTables<'_, '_> {
    type Output = ();

    /// Each pass sends one half's messages to the other, and the last two fill the tables that are kept.
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let mut messages = vec![[1.0; 2]; self.halves.sites.len()];
        for pass in 0..=self.passes.max(1) {
            let weights = self.halves.weights(pass % 2, &messages);
            let half = &mut self.halves.halves[pass % 2];
            half.sweep_backward(simd, &weights);
            if pass < self.passes {
                messages = half.sweep_forward(simd, &weights);
            }
        }
    }
}

fn check_memory(count: f64, bytes_each: f64) -> Result<(), Error> {
    let needed = count * bytes_each;
    memory::check_bytes(needed).map_err(|available| Error::TooLarge { bond: count, needed, available })
}

/// Adds up the entries that have equal keys. `cells` is scratch for a hash table of places plus one.
fn merge(list: &mut Vec<Entry>, cells: &mut Vec<u32>) {
    let size = (4 * list.len()).next_power_of_two().max(2);
    cells.clear();
    cells.resize(size, 0);
    let mut count = 0;
    for index in 0..list.len() {
        let entry = list[index];
        // It takes the next free place, and keeps that unless its key is known.
        list[count] = Entry { weight: 0.0, ..entry };
        let mut cell = (entry.key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - size.ilog2())) as usize;
        let place = loop {
            let place = (cells[cell].wrapping_sub(1) as usize).min(count);
            if list[place].key == entry.key {
                break place;
            }
            cell = (cell + 1) & (size - 1);
        };
        list[place].weight += entry.weight;
        cells[cell] = place as u32 + 1;
        count += usize::from(place == count);
    }
    list.truncate(count);
}

/// Keeps the entries that rank highest, and any that tie with the last of them. `ranks` is scratch.
fn prune(list: &mut Vec<Entry>, ranks: &mut Vec<u64>, pruning: &Pruning) {
    // Floats that are not negative are in the order of their bits.
    let rank = |entry: &Entry| (entry.weight * entry.guide).to_bits();
    ranks.clear();
    ranks.extend(list.iter().map(rank));
    let top = f64::from_bits(ranks.iter().copied().max().unwrap_or(0));
    let mut cut = (top * (-pruning.depth).exp()).to_bits();
    if list.len() > pruning.list {
        cut = cut.max(*ranks.select_nth_unstable(list.len() - pruning.list).1);
    }
    let mut count = 0;
    for index in 0..list.len() {
        list[count] = list[index];
        count += usize::from(rank(&list[count]) >= cut);
    }
    list.truncate(count);
}
