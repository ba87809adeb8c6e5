//! Takes the list through the flips, one *step* at a time. A step is a run of flips that ends where a
//! fixed bit closes. Its flips only append entries, which are merged and pruned once, at its end.

use std::ops::Range;

use fearless_simd::Simd;

use super::list::{Branch, LOWEST, List, Rank, STEPS_PER_NAT, Slot, Term, log};
use super::{Pruning, SparseSum, SparseValues};
use crate::kernels::{SimdTask, with_best_simd};
use crate::{Error, Scaled};

/// The greatest odds that guides may give the remaining flips of toggling a bit.
const GREATEST_ODDS: f32 = 5.0;
/// A step makes entries down to this far below the rank at which the last one pruned, in nats. The list
/// then stays full although that rank moves, and terms too small to keep can still add to others.
const CUT_MARGIN: f64 = 1.0;
/// While the list has room, each step reaches this much further below the best entry, in nats.
const DEEPENING: f64 = 1.0;
/// A step may hold this many times the list's limit before it prunes early.
const OVERFLOW: usize = 8;
/// The penalty for a flip that leaves a closing bit wrong. It puts the entry under the cut, and if there is
/// none, the step's end drops it.
const HOPELESS: Rank = 1 << 26;

pub(super) fn run(sum: &SparseSum, parities: &[bool], pruning: &Pruning) -> Result<SparseValues, Error> {
    let mut sweep = ListSweep::new(sum, parities, pruning);
    if sweep.bits.iter().zip(parities).any(|(bit, &odd)| odd && bit.odds == 0.0) {
        return Ok(SparseValues { patterns: Vec::new(), is_exact: true });
    }
    with_best_simd(&mut sweep)?;
    Ok(sweep.values())
}

#[derive(Clone, Copy, Default)]
struct Bit {
    /// Its mask is 0 until the bit opens.
    slot: Slot,
    /// The logarithm of the odds that the ranks hold for it, where its parity is wrong.
    guide: Rank,
    /// The odds that the flips still to come toggle it. They are 0 just when there is none.
    odds: f32,
    /// The end of the last step that met it.
    last_step: u32,
}

struct ListSweep<'a> {
    sum: &'a SparseSum,
    parities: &'a [bool],
    list: List,
    limit: usize,
    least_odds: f32,
    /// For each toggle of a fixed bit, that bit's `odds` after it.
    odds_after: Vec<f32>,
    bits: Vec<Bit>,
    vacant: Vec<Slot>,
    /// The furthest below the best entry that any may rank.
    depth: Rank,
    /// How far below it the next step makes entries.
    reach: Rank,
    is_exact: bool,
    /// The bits that the step meets, each with its `odds` before the step.
    met: Vec<(usize, f32)>,
    /// The bits that the step closes.
    closing: Vec<Slot>,
    terms: Vec<Term>,
    toggles: Vec<i32>,
}

impl SimdTask for &mut ListSweep<'_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let mut first = 0;
        while first < self.sum.flips.len() && self.list.len > 0 {
            let step = first..self.end_of_step(first);
            first = step.end;
            self.open(step.clone())?;
            self.list.rerank(simd, &self.terms);
            match self.list.words() {
                1 => self.step::<S, 1>(simd, step)?,
                2 => self.step::<S, 2>(simd, step)?,
                _ => self.step::<S, 0>(simd, step)?,
            }
            self.vacant.extend(&self.closing);
        }
        Ok(())
    }
}

impl<'a> ListSweep<'a> {
    fn new(sum: &'a SparseSum, parities: &'a [bool], pruning: &Pruning) -> Self {
        let mut bits = vec![Bit::default(); sum.bits_in_use()];
        let mut later = vec![1.0; sum.toggles.len()];
        for (toggle, later) in sum.toggles.iter().zip(&mut later).rev() {
            if (toggle.bit as usize) < sum.fixed {
                let odds = &mut bits[toggle.bit as usize].odds;
                *later = *odds;
                *odds = (*odds + toggle.guide) / (1.0 + *odds * toggle.guide);
            }
        }
        let depth = (pruning.depth * STEPS_PER_NAT).min(-f64::from(LOWEST)) as Rank;
        Self {
            sum,
            parities,
            list: List::new(),
            limit: pruning.list,
            least_odds: pruning.least_odds as f32,
            odds_after: later,
            bits,
            vacant: slots_of(0).collect(),
            depth,
            reach: depth,
            is_exact: pruning.depth == f64::INFINITY,
            met: Vec::new(),
            closing: Vec::new(),
            terms: Vec::new(),
            toggles: vec![0],
        }
    }

    /// The toggles of a run of flips.
    #[inline(always)]
    fn toggles_of(&self, flips: Range<usize>) -> Range<usize> {
        let end_before =
            |flip: usize| flip.checked_sub(1).map_or(0, |last| self.sum.flips[last].end as usize);
        end_before(flips.start)..end_before(flips.end)
    }

    /// One past the first flip from here on that closes a bit, and any others that it excludes.
    #[inline(always)]
    fn end_of_step(&self, first: usize) -> usize {
        let (flips, start) = (&self.sum.flips, self.toggles_of(first..first).start);
        let closing =
            self.odds_after[start..].iter().position(|&odds| odds == 0.0).map_or(usize::MAX, |at| start + at);
        let is_past =
            |&flip: &usize| flips[flip - 1].end as usize > closing && !flips[flip].excludes_previous;
        (first + 1..flips.len()).find(is_past).unwrap_or(flips.len())
    }

    /// Opens the bits that a step needs, lists those that it closes, and leaves in `terms` the change
    /// of the guides. A bit that closes is guided by the step's own flips, and any other by later ones.
    #[inline(always)]
    fn open(&mut self, step: Range<usize>) -> Result<(), Error> {
        let (span, stamp) = (self.toggles_of(step.clone()), step.end as u32);
        self.met.clear();
        self.terms.clear();
        self.closing.clear();
        for (toggle, &later) in self.sum.toggles[span.clone()].iter().zip(&self.odds_after[span]) {
            let bit = &mut self.bits[toggle.bit as usize];
            if bit.last_step != stamp {
                bit.last_step = stamp;
                self.met.push((toggle.bit as usize, bit.odds));
            }
            bit.odds = later;
        }
        for &(number, odds_before) in &self.met {
            let bit = &mut self.bits[number];
            if bit.slot.mask == 0 {
                if self.vacant.is_empty() {
                    self.vacant.extend(slots_of(self.list.words()));
                    self.list.add_word()?;
                    self.toggles.push(0);
                }
                bit.slot = self.vacant.pop().unwrap_or_default();
                if self.parities.get(number) == Some(&true) {
                    self.list.toggle(bit.slot);
                }
            }
            if bit.odds == 0.0 {
                self.closing.push(bit.slot);
            }
            let odds = if bit.odds == 0.0 { odds_before } else { bit.odds };
            let guide = log(odds.clamp(self.least_odds, GREATEST_ODDS).into());
            if guide != bit.guide {
                self.terms.push(Term { slot: bit.slot, gain: guide - bit.guide });
                bit.guide = guide;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn step<S: Simd, const W: usize>(&mut self, simd: S, step: Range<usize>) -> Result<(), Error> {
        let (len, margin) = (self.list.len, (CUT_MARGIN * STEPS_PER_NAT) as Rank);
        // The cut is `reach` below the best entry that the step will leave, which the guides only predict.
        // If they were too hopeful, the step is made again from what it found.
        let mut expected = self.list.top(simd, &[]);
        let cut = loop {
            let cut = self.cut_below(expected);
            let has_merged = self.branch::<S, W>(simd, step.clone(), cut)?;
            let found = self.list.top(simd, &self.closing);
            if has_merged || found >= expected - margin || cut == LOWEST {
                break self.cut_below(found);
            }
            (expected, self.list.len) = (found, len);
        };
        self.list.merge::<S, W>(simd, &self.closing, cut);
        if self.list.len > self.limit {
            let [top, bottom] = self.list.keep_best::<S, W>(simd, self.limit);
            (self.reach, self.is_exact) = (self.depth.min(top - bottom + margin), false);
        } else {
            self.reach = self.depth.min(self.reach + (DEEPENING * STEPS_PER_NAT) as Rank);
        }
        Ok(())
    }

    /// Entries must rank above this, if the best one ranks `top`.
    #[inline(always)]
    fn cut_below(&self, top: Rank) -> Rank {
        if self.reach == -LOWEST { LOWEST } else { (top - self.reach - 1).max(LOWEST) }
    }

    /// Applies the flips of a step. Tells whether the list overflowed, and was merged on the way.
    #[inline(always)]
    fn branch<S: Simd, const W: usize>(
        &mut self,
        simd: S,
        step: Range<usize>,
        mut cut: Rank,
    ) -> Result<bool, Error> {
        let (mut count, mut has_merged) = (self.list.len, false);
        // Short lists get some room too, and unlimited ones merge as they outgrow their last size.
        let mut room = OVERFLOW * self.limit.min(count + 64).max(8);
        for index in step {
            let flip = self.sum.flips[index];
            if !flip.excludes_previous {
                if self.list.len > room {
                    let exponent = self.list.exponent;
                    self.list.merge::<S, W>(simd, &[], LOWEST);
                    if cut > LOWEST {
                        cut += log(2.0) * (exponent - self.list.exponent) as Rank;
                    }
                    let most = self.limit.saturating_mul(OVERFLOW / 2);
                    if self.list.len > most {
                        (cut, self.is_exact) = (self.list.keep_best::<S, W>(simd, most)[1], false);
                    }
                    (room, has_merged) = (room.max(2 * self.list.len), true);
                }
                count = self.list.len;
            }
            let gain = self.prepare(index);
            self.list.reserve(count)?;
            let branch = Branch { toggles: &self.toggles, weight: flip.weight, gain, terms: &self.terms };
            self.list.branch::<S, W>(simd, count, &branch, cut);
        }
        Ok(has_merged)
    }

    /// Fills `toggles` and `terms` for a flip, and gives what it does to the rank of a key of zeros.
    #[inline(always)]
    fn prepare(&mut self, flip: usize) -> Rank {
        let (span, mut gain) = (self.toggles_of(flip..flip + 1), 0);
        self.terms.clear();
        self.toggles.iter_mut().for_each(|word| *word = 0);
        let mut closes = None;
        for (toggle, &later) in self.sum.toggles[span.clone()].iter().zip(&self.odds_after[span]) {
            let Bit { slot, guide, .. } = self.bits[toggle.bit as usize];
            closes = if later == 0.0 { Some(slot) } else { closes };
            self.toggles[slot.word] ^= slot.mask;
            // A bit that the flip names twice is toggled back.
            let guide = if self.toggles[slot.word] & slot.mask != 0 { guide } else { -guide };
            gain += guide;
            if guide != 0 {
                self.terms.push(Term { slot, gain: -2 * guide });
            }
        }
        // Nothing can mend a bit after its last flip, so that is taken only where the bit is wrong.
        if let Some(slot) = closes.filter(|slot| self.toggles[slot.word] & slot.mask != 0) {
            gain -= HOPELESS;
            self.terms.push(Term { slot, gain: HOPELESS });
        }
        gain
    }

    fn values(self) -> SparseValues {
        let free = || self.bits[self.sum.fixed..].iter().enumerate();
        let mut entries: Vec<usize> =
            (0..self.list.len).filter(|&entry| self.list.weight(entry) > 0.0).collect();
        entries.sort_by(|&a, &b| self.list.weight(b).total_cmp(&self.list.weight(a)));
        let pattern = |entry: usize| {
            let odd = free().filter(|(_, bit)| self.list.is_set(entry, bit.slot)).map(|(number, _)| number);
            (odd.collect(), Scaled::new(self.list.weight(entry), self.list.exponent))
        };
        let patterns = entries.into_iter().map(pattern).collect();
        SparseValues { patterns, is_exact: self.is_exact && !self.list.has_underflowed() }
    }
}

/// The slots of one word of the keys, the lowest last.
fn slots_of(word: usize) -> impl Iterator<Item = Slot> {
    (0..32).rev().map(move |place| Slot { word, mask: 1 << place })
}
