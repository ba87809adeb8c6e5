//! The fused zip-up: a fast path for a run of [`BinaryCell`]s at a tiny bond.
//!
//! At such bonds a cell is a few hundred operations, and the general path spends as long again on
//! shapes and buffers. Here the same kernels run with every size a constant, and a site is
//! overwritten where it lies. The values are the same to the last bit.

use super::operate::binary_kernel;
use super::parameters::Parameters;
use super::state::Site;
use super::workspace::Sweep;
use crate::Entry;
use crate::kernels::{Lane, RealLane, View, gram_schmidt};
use crate::planner::plan::{BinaryCell, BinaryKind, Layer};

/// How many cells ahead the cache is asked for parameters: about the time that memory takes to answer.
const PREFETCH_DISTANCE: usize = 2;

impl<V: Lane> Sweep<'_, V> {
    /// Applies the cells of `layer` from `step` of the pass on, for as long as they suit this path.
    /// Gives how many it applied.
    #[inline]
    pub(super) fn fused_zip_up(&mut self, layer: &Layer, step: usize) -> usize {
        let (cells, centre) = (&layer.binary_cells[self.mps.heading as usize][step..], &self.mps.centre);
        // It needs SIMD lanes, a cell of two-valued legs, and a centre that is a full bond times one such leg.
        if const { V::WIDTH == 1 } || cells[0].is_none() || centre.rows() != 2 * centre.cols() {
            return 0;
        }
        macro_rules! by_bond {
            ($($bond:literal),*) => {
                match self.truncator.pivoted_bond().filter(|&bond| bond == centre.cols()) {
                    $(Some($bond) => V::run(#[inline(always)] || self.fuse::<$bond, { 2 * $bond }>(cells)),)*
                    _ => 0,
                }
            };
        }
        by_bond!(2, 4, 6)
    }

    /// The block is a square of `SIDE = 2·BOND`, so each site must have that bond on both sides.
    #[inline(always)]
    fn fuse<const BOND: usize, const SIDE: usize>(&mut self, cells: &[Option<BinaryCell>]) -> usize {
        let (parameters, mps) = (self.absorber.parameters(), &mut self.mps);
        let (mut block, mut discarded, mut done) = ([[V::zero(); SIDE]; SIDE], V::Real::zero(), 0);
        while let Some(Some(cell)) = cells.get(done)
            && let Some(mut site) = mps.ahead.pop_if(|site: &mut Site<V>| site.matrix.cols() == SIDE)
        {
            if let Some(Some(coming)) = cells.get(done + PREFETCH_DISTANCE) {
                prefetch(coming, parameters);
            }
            let matrix = &mut site.matrix.entries_mut()[..BOND * SIDE];
            let centre = &mut mps.centre.entries_mut()[..BOND * SIDE];
            let inputs = [&*matrix, &*centre].map(|entries| View { entries, rows: BOND, cols: SIDE });
            absorb::<V, BOND, SIDE>(cell, parameters, inputs, block.as_flattened_mut());
            discarded =
                discarded + gram_schmidt::pivoted_to_half_rank(&mut block, centre, matrix, &mut mps.scale);
            mps.behind.push(site);
            done += 1;
        }
        self.truncator.record(BOND, discarded);
        self.fused_cells += done;
        done
    }
}

#[inline(always)]
fn prefetch<T>(cell: &BinaryCell, parameters: Parameters<'_, T>) {
    for &row in &cell.weights {
        if row != BinaryCell::UNWEIGHTED {
            parameters.prefetch(row as usize);
        }
    }
    if let BinaryKind::Coupling { first, offsets } = &cell.kind {
        for &offset in offsets {
            parameters.prefetch(*first as usize + usize::from(offset));
        }
    }
}

/// As [`CellAbsorber::absorb`](super::absorb::CellAbsorber::absorb) does, and with the same round-off.
#[inline(always)]
fn absorb<V: Lane, const BOND: usize, const SIDE: usize>(
    cell: &BinaryCell,
    parameters: Parameters<'_, V::Element>,
    [site, centre]: [View<'_, V>; 2],
    block: &mut [V],
) {
    let one = V::Real::splat(1.0);
    let mut weights = [one; 4];
    for (leg, (weight, &row)) in weights.iter_mut().zip(&cell.weights).enumerate() {
        if row != BinaryCell::UNWEIGHTED {
            let found = parameters.get::<V>(Entry::Parameter(row as usize), 0).real();
            // The incoming legs, input and behind, divide by their weights, and the outgoing ones multiply.
            *weight = if leg % 2 == 0 { one / found } else { found };
        }
    }
    let [input, output, behind, ahead] = weights;
    // The weight of each value of `2·output + input`, and of `2·ahead + behind`.
    let (across, along) = ([one, input, output, input * output], [one, behind, ahead, behind * ahead]);
    // Each kind gets its own copy of the kernel, in which the mask is a constant.
    macro_rules! apply {
        ($kind:expr, |$term:ident, $gauge:ident| $value:expr) => {{
            const MASK: u16 = BinaryKind::mask($kind);
            const BITS: [usize; MASK.count_ones() as usize] = set_bits(MASK);
            let mut terms = [V::zero(); BITS.len()];
            for $term in 0..BITS.len() {
                // The number of a term's bit is `8·ahead + 4·output + 2·input + behind`.
                let bit = BITS[$term];
                let $gauge = across[(bit >> 1) & 3] * along[(bit & 1) | ((bit >> 2) & 2)];
                terms[$term] = $value;
            }
            binary_kernel::<V, BOND, SIDE>(MASK, &terms, site, centre, block)
        }};
    }
    match cell.kind {
        BinaryKind::Parity => apply!(BinaryKind::Parity, |term, gauge| V::from_real(gauge)),
        BinaryKind::ControlledFlip => apply!(BinaryKind::ControlledFlip, |term, gauge| V::from_real(gauge)),
        BinaryKind::Crossing => apply!(BinaryKind::Crossing, |term, gauge| V::from_real(gauge)),
        BinaryKind::Coupling { first, offsets } => apply!(BinaryKind::Crossing, |term, gauge| {
            parameters.get::<V>(Entry::Parameter(offsets[term].into()), first as usize).times(gauge)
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
