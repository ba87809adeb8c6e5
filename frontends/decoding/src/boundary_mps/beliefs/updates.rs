//! The messages that each kind of node sends.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Link;
use crate::boundary_mps::table::Parameter;

/// Messages are odds, P(1)/P(0), kept within this factor of 1. Beliefs on a graph with loops grow
/// overconfident, and a sweep that trusted them fully would drop states that it turns out to need.
const CLAMP: f32 = 1e3;

/// A set of a node's links has a bit for each, and this is all of them.
pub(super) const ALL: u32 = u32::MAX;

#[inline(always)]
fn has(links: u32, place: usize) -> bool {
    links >> place.min(31) & 1 == 1
}

/// Unnormalized probabilities that some bits have even, and odd, parity.
pub(super) type Parity<S> = (f32x16<S>, f32x16<S>);

pub(super) struct Messages<'a, S> {
    pub simd: S,
    pub rows: &'a mut [Parameter],
}

impl<S: Simd> Messages<'_, S> {
    #[inline(always)]
    fn get(&self, row: usize) -> f32x16<S> {
        f32x16::load_array_ref(self.simd, &self.rows[row].0)
    }

    #[inline(always)]
    fn send(&mut self, row: usize, odds: f32x16<S>) {
        odds.max(1.0 / CLAMP).min(CLAMP).store_array(&mut self.rows[row].0);
    }

    #[inline(always)]
    pub(super) fn even(&self) -> Parity<S> {
        (f32x16::splat(self.simd, 1.0), f32x16::splat(self.simd, 0.0))
    }

    /// The product of the odds that arrive at a source on `links`, but for the one numbered `skip`.
    #[inline(always)]
    fn evidence(&self, links: &[Link], skip: usize) -> f32x16<S> {
        let mut product = f32x16::splat(self.simd, 1.0);
        for (index, link) in links.iter().enumerate() {
            if index != skip {
                product *= self.get(link.to_source());
            }
        }
        product
    }

    #[inline(always)]
    pub(super) fn update_pair(&mut self, prior: usize, links: [&[Link]; 2], wanted: u32) {
        let (neither, both) = (self.get(prior), self.get(prior + 3));
        let alone = [self.get(prior + 1), self.get(prior + 2)];
        let evidence = [self.evidence(links[0], usize::MAX), self.evidence(links[1], usize::MAX)];
        for (bit, other) in [(0, 1), (1, 0)] {
            let odds =
                both.mul_add(evidence[other], alone[bit]) / alone[other].mul_add(evidence[other], neither);
            for (index, link) in links[bit].iter().enumerate() {
                if has(wanted, bit * links[0].len() + index) {
                    self.send(link.to_check(), odds * self.evidence(links[bit], index));
                }
            }
        }
    }

    /// `before` is scratch, at least as long as `links`.
    #[inline(always)]
    pub(super) fn update_check(&mut self, links: &[Link], before: &mut [Parity<S>], wanted: u32) {
        let mut sum = self.even();
        for (place, (link, before)) in links.iter().zip(before.iter_mut()).enumerate() {
            *before = sum;
            let odds = self.get(link.to_check());
            sum = if place == 0 { (sum.0, odds) } else { join(sum, odds) };
        }
        sum = self.even();
        for (place, (link, &(even, odd))) in links.iter().zip(before.iter()).enumerate().rev() {
            // The compiler may not drop products with the zero of an empty sum.
            let (is_last, own) = (place + 1 == links.len(), self.get(link.to_check()));
            let odds = match place {
                0 => sum.1 / sum.0,
                _ if is_last => odd / even,
                _ => even.mul_add(sum.1, odd * sum.0) / even.mul_add(sum.0, odd * sum.1),
            };
            sum = if is_last { (sum.0, own) } else { join(sum, own) };
            if has(wanted, place) {
                self.send(link.to_source(), odds);
            }
        }
    }
}

#[inline(always)]
fn join<S: Simd>((even, odd): Parity<S>, odds: f32x16<S>) -> Parity<S> {
    (odd.mul_add(odds, even), even.mul_add(odds, odd))
}
