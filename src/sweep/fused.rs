//! The zip-up of a run of [`Brief`] cells at a tiny bond.
//!
//! At such bonds a cell is a few hundred operations, and the general path spends as long again on
//! shapes and buffers. Here the same kernels run with every size a constant, and a site is
//! overwritten where it lies.

use super::Sweep;
use super::cell::Values;
use super::chain::Site;
use super::operate::binary_kernel;
use crate::Entry;
use crate::kernels::{Lane, RealLane, View, gram_schmidt};
use crate::plan::{Brief, Layer, Shape};

/// How many cells ahead the cache is asked for parameters.
const LOOKAHEAD: usize = 2;

impl<V: Lane> Sweep<'_, V> {
    /// Takes in the cells of `layer` from `step` of the pass on, for as long as they suit this path.
    /// Tells how many did.
    #[inline]
    pub(super) fn zip_up_run(&mut self, layer: &Layer, step: usize) -> usize {
        let (cells, carry) = (&layer.briefs[self.chain.heading as usize][step..], &self.chain.carry);
        if V::WIDTH == 1 || cells[0].is_none() || carry.rows() != 2 * carry.cols() {
            return 0;
        }
        macro_rules! by_bond {
            ($($bond:literal),*) => {
                match self.truncator.pivoted_bond().filter(|&bond| bond == carry.cols()) {
                    $(Some($bond) => V::run(#[inline(always)] || self.run::<$bond, { 2 * $bond }>(cells)),)*
                    _ => 0,
                }
            };
        }
        by_bond!(2, 4, 6)
    }

    #[inline(always)]
    fn run<const BOND: usize, const SIDE: usize>(&mut self, cells: &[Option<Brief>]) -> usize {
        let (values, chain) = (self.expander.values(), &mut self.chain);
        let (mut block, mut discarded, mut done) = ([[V::zero(); SIDE]; SIDE], V::Real::zero(), 0);
        while let Some(Some(cell)) = cells.get(done)
            && let Some(mut site) = chain.ahead.pop_if(|site: &mut Site<V>| site.matrix.cols() == SIDE)
        {
            if let Some(Some(coming)) = cells.get(done + LOOKAHEAD) {
                prefetch(coming, values);
            }
            let matrix = &mut site.matrix.entries_mut()[..BOND * SIDE];
            let carry = &mut chain.carry.entries_mut()[..BOND * SIDE];
            let inputs = [&*matrix, &*carry].map(|entries| View { entries, rows: BOND, cols: SIDE });
            expand::<V, BOND, SIDE>(cell, values, inputs, block.as_flattened_mut());
            discarded = discarded + gram_schmidt::halve(&mut block, carry, matrix, &mut chain.scale);
            chain.behind.push(site);
            done += 1;
        }
        self.truncator.record(BOND, discarded);
        done
    }
}

#[inline(always)]
fn prefetch<T>(cell: &Brief, values: Values<'_, T>) {
    for &row in &cell.weights {
        if row != Brief::UNWEIGHTED {
            values.prefetch(row as usize);
        }
    }
    if let Shape::Coupling { first, offsets } = &cell.shape {
        for &offset in offsets {
            values.prefetch(*first as usize + usize::from(offset));
        }
    }
}

/// As [`Expander::expand`](super::cell::Expander::expand) does, and with the same round-off.
#[inline(always)]
fn expand<V: Lane, const BOND: usize, const SIDE: usize>(
    cell: &Brief,
    values: Values<'_, V::Element>,
    [site, carry]: [View<'_, V>; 2],
    block: &mut [V],
) {
    let one = V::Real::splat(1.0);
    let mut weights = [one; 4];
    for (leg, (weight, &row)) in weights.iter_mut().zip(&cell.weights).enumerate() {
        if row != Brief::UNWEIGHTED {
            let found = values.get::<V>(Entry::Parameter(row as usize), 0).real();
            *weight = if leg % 2 == 0 { one / found } else { found };
        }
    }
    let [input, output, behind, ahead] = weights;
    let (across, along) = ([one, input, output, input * output], [one, behind, ahead, behind * ahead]);
    // Each shape gets its own copy of the kernel, in which the mask is a constant.
    macro_rules! apply {
        ($mask:expr, |$term:ident, $gauge:ident| $value:expr) => {{
            const BITS: [usize; u16::count_ones($mask) as usize] = set_bits($mask);
            let mut terms = [V::zero(); BITS.len()];
            for $term in 0..BITS.len() {
                let bit = BITS[$term];
                let $gauge = across[bit >> 1 & 3] * along[bit & 1 | bit >> 2 & 2];
                terms[$term] = $value;
            }
            binary_kernel::<V, BOND, SIDE>($mask, &terms, site, carry, block)
        }};
    }
    match cell.shape {
        Shape::Parity => apply!(Brief::PARITY, |term, gauge| V::from_real(gauge)),
        Shape::Flip => apply!(Brief::FLIP, |term, gauge| V::from_real(gauge)),
        Shape::Crossing => apply!(Brief::CROSSING, |term, gauge| V::from_real(gauge)),
        Shape::Coupling { first, offsets } => apply!(Brief::CROSSING, |term, gauge| {
            values.get::<V>(Entry::Parameter(offsets[term].into()), first as usize).times(gauge)
        }),
    }
}

/// The places of the lowest bits that are set.
const fn set_bits<const COUNT: usize>(mut mask: u16) -> [usize; COUNT] {
    let (mut places, mut found) = ([0; COUNT], 0);
    while found < COUNT {
        places[found] = mask.trailing_zeros() as usize;
        mask &= mask - 1;
        found += 1;
    }
    places
}
