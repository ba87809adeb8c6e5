//! One half of a sum's fixed bits, summed exactly as if the other half were not there.
//!
//! A *site* is a flip, or a set of flips that exclude each other. Each of its flips must toggle the same bits of
//! the half, or none. A *state* has a bit set for each open bit whose parity is wrong, and the half's *table* after a
//! site gives, for each state, the weight of the ways in which the later sites mend it.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};

use super::SparseSum;
use crate::kernels::permute;

const LANES: usize = 8;
/// The most bits of one half that may be open at once.
pub(super) const MOST_OPEN: u32 = 20;

type Register = [f32; LANES];

/// What a site does to the state. Each field is a set of its bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    /// What a flip toggles, if it touches the half.
    pub toggled: u32,
    /// The bits that open here, and must end up odd.
    pub odd: u32,
    opened: u32,
    closed: u32,
}

pub(super) struct Half {
    pub steps: Vec<Step>,
    /// Whether each flip touches it.
    pub is_touched: Vec<bool>,
    /// Where the table after each site starts, and then where the last one ends.
    starts: Vec<usize>,
    tables: Vec<Register>,
}

impl Half {
    /// The half with the fixed bits that it `has`. `None` if the flips of a site toggle different bits of it, or if too
    /// many are open at once.
    pub(super) fn new(
        sum: &SparseSum,
        sites: &[Range<usize>],
        has: impl Fn(usize) -> bool,
        parities: &[bool],
    ) -> Option<Self> {
        let own = |flip: usize| sum.bits_of(flip).filter(|&bit| bit < sum.fixed && has(bit));
        let (mut left, mut masks) = (vec![0u32; sum.fixed], vec![0u32; sum.fixed]);
        (0..sum.flips.len()).flat_map(own).for_each(|bit| left[bit] += 1);
        let mut half =
            Self { steps: Vec::new(), is_touched: Vec::new(), starts: vec![0], tables: Vec::new() };
        let mut open = 0u32;
        for site in sites {
            let mut step = Step::default();
            for flip in site.clone() {
                let mut toggled = 0;
                for bit in own(flip) {
                    if masks[bit] == 0 {
                        masks[bit] = Some(1 << open.trailing_ones()).filter(|&mask| mask < 1 << MOST_OPEN)?;
                        (open, step.opened) = (open | masks[bit], step.opened | masks[bit]);
                        step.odd |= if parities[bit] { masks[bit] } else { 0 };
                    }
                    left[bit] -= 1;
                    step.closed |= if left[bit] == 0 { masks[bit] } else { 0 };
                    toggled ^= masks[bit];
                }
                if toggled != 0 && ![0, toggled].contains(&std::mem::replace(&mut step.toggled, toggled)) {
                    return None;
                }
                half.is_touched.push(toggled != 0);
            }
            open &= !step.closed;
            half.starts.push(half.starts[half.steps.len()] + registers(open));
            half.steps.push(step);
        }
        Some(half)
    }

    /// How many entries its tables have.
    pub(super) fn states(&self) -> usize {
        LANES * self.starts[self.steps.len()]
    }

    /// The table after a site. A state past its end has no weight.
    #[inline(always)]
    pub(super) fn table(&self, site: usize) -> &[f32] {
        self.tables[self.starts[site]..self.starts[site + 1]].as_flattened()
    }

    /// Fills the tables, from each site's weights for leaving the half alone and for toggling it. Each table is
    /// scaled so that nothing overflows.
    #[inline(always)]
    pub(super) fn sweep_backward<S: Simd>(&mut self, simd: S, weights: &[[f32; 2]]) {
        self.tables.resize(self.states() / LANES, [0.0; LANES]);
        let Some(last) = self.tables.last_mut() else { return };
        last[0] = 1.0;
        let mut largest = 1.0;
        for site in (1..self.steps.len()).rev() {
            let (earlier, later) = self.tables[..self.starts[site + 1]].split_at_mut(self.starts[site]);
            let (step, target) = (self.steps[site], &mut earlier[self.starts[site - 1]..]);
            largest =
                mix(simd, target, later, step, step.opened, weights[site].map(|weight| weight / largest));
        }
    }

    /// For each site, in proportion, the weight of all the others if it leaves the half alone, and if it toggles it.
    /// The tables must have been filled from the same `weights`.
    #[inline(always)]
    pub(super) fn sweep_forward<S: Simd>(&self, simd: S, weights: &[[f32; 2]]) -> Vec<[f32; 2]> {
        let (mut before, mut after, mut largest) = (vec![[0.0; LANES]], Vec::new(), 1.0);
        before[0][0] = 1.0;
        let mut messages = Vec::with_capacity(self.steps.len());
        for (site, &step) in self.steps.iter().enumerate() {
            let table = &self.tables[self.starts[site]..self.starts[site + 1]];
            messages.push([
                overlap(simd, &before, table, step.odd),
                overlap(simd, &before, table, step.odd ^ step.toggled),
            ]);
            after.resize(table.len(), [0.0; LANES]);
            largest = mix(
                simd,
                &mut after,
                &before,
                step,
                step.closed,
                weights[site].map(|weight| weight / largest),
            );
            std::mem::swap(&mut before, &mut after);
        }
        messages
    }
}

/// How many registers hold every state of these open bits.
fn registers(open: u32) -> usize {
    (open as usize + 1).next_power_of_two().div_ceil(LANES)
}

/// The register at `index`, of the array whose entry s is that of `source` at s xor `mask`.
#[inline(always)]
fn shifted<S: Simd>(simd: S, source: &[Register], index: usize, mask: u32) -> f32x8<S> {
    let lanes = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) ^ (mask % LANES as u32);
    let register = source.get(index ^ (mask as usize / LANES)).unwrap_or(&[0.0; LANES]);
    permute(f32x8::load_array_ref(simd, register), lanes)
}

/// Takes `source` through a site, in either direction, and gives no weight to states with a `barred` bit. Gives
/// about the largest entry, and never 0. Nothing is fused, so every instruction set gives the same bits.
#[inline(always)]
fn mix<S: Simd>(
    simd: S,
    target: &mut [Register],
    source: &[Register],
    step: Step,
    barred: u32,
    weights: [f32; 2],
) -> f32 {
    let in_lanes =
        |weight: f32| std::array::from_fn(|lane| if lane as u32 & barred == 0 { weight } else { 0.0 });
    let (stay, toggle) =
        (f32x8::load_array(simd, in_lanes(weights[0])), f32x8::load_array(simd, in_lanes(weights[1])));
    let mut largest = f32x8::splat(simd, 1e-30);
    for (index, register) in target.iter_mut().enumerate() {
        if index & (barred as usize / LANES) != 0 {
            *register = [0.0; LANES];
            continue;
        }
        let sum = shifted(simd, source, index, step.odd) * stay
            + shifted(simd, source, index, step.odd ^ step.toggled) * toggle;
        sum.store_array(register);
        largest = largest.max(sum);
    }
    largest.reduce_max()
}

/// The sum over s of `first` at s times `second` at s xor `mask`.
#[inline(always)]
fn overlap<S: Simd>(simd: S, first: &[Register], second: &[Register], mask: u32) -> f32 {
    let mut sum = f32x8::splat(simd, 0.0);
    for (index, register) in first.iter().enumerate() {
        sum += f32x8::load_array_ref(simd, register) * shifted(simd, second, index, mask);
    }
    sum.to_array().iter().sum()
}
