//! The fused zip-up: a fast path for a run of [`FusedCell`]s at a tiny bond.
//!
//! At such bonds a cell is a few hundred operations, and the general path spends as long again on
//! shapes and buffers. Here the same operations run in the same order, with every size a constant, and a site is
//! overwritten where it lies. The values are the same to the last bit.

use super::parameters::Parameters;
use super::workspace::Sweep;
use crate::Entry;
use crate::kernels::{Lane, RealLane, gram_schmidt};
use crate::planner::plan::{Butterfly, FusedCell, LARGEST_FUSED_LINK, Layer, MOST_FUSED_PARAMETERS};

/// How many cells ahead the cache is asked for parameters: about the time that memory takes to answer.
const PREFETCH_DISTANCE: usize = 2;

impl<V: Lane> Sweep<'_, V> {
    /// Applies the cells of `layer` from `step` of the pass on, for as long as they suit this path.
    /// Gives how many it applied.
    #[inline]
    pub(super) fn fused_zip_up(&mut self, layer: &Layer, step: usize) -> usize {
        let (cells, centre) = (&layer.fused_cells[self.mps.heading as usize][step..], &self.mps.centre);
        // It needs SIMD lanes, and a centre that has a full bond on both sides.
        if const { V::WIDTH == 1 } || self.truncator.pivoted_bond() != Some(centre.cols()) {
            return 0;
        }
        let Some(cell) = &cells[0] else { return 0 };
        let link = self.absorber.operator_at(cell.operator).legs.up;
        macro_rules! by_shape {
            ($(($bond:literal, $link:literal)),*) => {
                match (centre.cols(), link) {
                    $(($bond, $link) if centre.rows() == $link * $bond => {
                        V::run(#[inline(always)] || self.fuse::<{ $link * $bond }, { 2 * $bond }>(cells))
                    })*
                    _ => 0,
                }
            };
        }
        // Each shape is slow to build. Batches at such tiny bonds mostly run in single precision.
        if const { size_of::<V::Element>() == size_of::<f32>() } {
            by_shape!((2, 2), (4, 2), (6, 2), (2, 4), (4, 4))
        } else if const { V::HAS_FIXED_SIZE_KERNELS } {
            by_shape!((2, 2), (4, 2))
        } else {
            0
        }
    }

    /// The block has `ROWS` for the far bond and the link ahead, and `COLS` for the output and the kept bond.
    #[inline(always)]
    fn fuse<const ROWS: usize, const COLS: usize>(&mut self, cells: &[Option<FusedCell>]) -> usize {
        let (bond, link) = (COLS / 2, 2 * ROWS / COLS);
        let (parameters, mps) = (self.absorber.parameters(), &mut self.mps);
        let (mut block, mut discarded, mut done) = ([[V::zero(); COLS]; ROWS], V::Real::zero(), 0);
        let centre = &mut mps.centre.entries_mut()[..ROWS * bond];
        for (cell, site) in cells.iter().zip(mps.ahead.iter_mut().rev()) {
            let Some(cell) = cell else { break };
            let operator = self.absorber.operator_at(cell.operator);
            let butterflies = operator.butterflies(mps.heading);
            if butterflies.len() != link || site.matrix.cols() != COLS {
                break;
            }
            if let Some(Some(coming)) = cells.get(done + PREFETCH_DISTANCE) {
                prefetch(coming, link, self.absorber.operator_at(coming.operator).parameters, parameters);
            }
            let (site, factors) = (
                &mut site.matrix.entries_mut()[..bond * COLS],
                Factors::of(cell, link, operator.parameters, parameters),
            );
            for butterfly in butterflies {
                // Tiles of eight or twelve sums fill the registers of AVX2.
                if const { COLS.is_multiple_of(3) } {
                    absorb::<V, ROWS, COLS, 3>(butterfly, &factors, site, centre, &mut block)
                } else {
                    absorb::<V, ROWS, COLS, 2>(butterfly, &factors, site, centre, &mut block)
                }
            }
            discarded =
                discarded + gram_schmidt::pivoted_to_half_rank(&mut block, centre, site, &mut mps.scale);
            done += 1;
        }
        mps.behind.extend(mps.ahead.drain(mps.ahead.len() - done..).rev());
        self.truncator.record(bond, discarded);
        self.fused_cells += done;
        done
    }
}

#[inline(always)]
fn prefetch<T>(cell: &FusedCell, link: usize, count: usize, parameters: Parameters<'_, T>) {
    for &row in cell.across.iter().chain(&cell.along[0][..link - 1]).chain(&cell.along[1][..link - 1]) {
        if row != FusedCell::UNWEIGHTED {
            parameters.prefetch(row as usize);
        }
    }
    (0..count).for_each(|index| parameters.prefetch(cell.first_parameter as usize + index));
}

/// What the terms of a cell are products of.
struct Factors<V: Lane> {
    /// 0, 1 and then its parameters. The rest only lets an index be masked, and not checked.
    entries: [V; (2 + MOST_FUSED_PARAMETERS).next_power_of_two()],
    /// The link weights of `[output][input]` together.
    across: [[V::Real; 2]; 2],
    /// That of each value of behind, and of ahead.
    along: [[V::Real; LARGEST_FUSED_LINK]; 2],
}

impl<V: Lane> Factors<V> {
    /// For a cell with `count` parameters.
    #[inline(always)]
    fn of(cell: &FusedCell, link: usize, count: usize, parameters: Parameters<'_, V::Element>) -> Self {
        let one = V::Real::splat(1.0);
        let (mut entries, mut across, mut along) = ([V::zero(); _], [one; 2], [[one; _]; 2]);
        entries[1] = V::from_real(one);
        for index in 0..MOST_FUSED_PARAMETERS {
            if index < count {
                entries[2 + index] = parameters.get(Entry::Parameter(index), cell.first_parameter as usize);
            }
        }
        for side in 0..2 {
            across[side] = Self::weight(cell.across[side], side, parameters);
            for (weight, &row) in along[side][1..link].iter_mut().zip(&cell.along[side]) {
                *weight = Self::weight(row, side, parameters);
            }
        }
        let [input, output] = across;
        Self { entries, across: [[one, input], [output, input * output]], along }
    }

    /// The side that the sweep arrives by, which is 0, divides by its weights.
    #[inline(always)]
    fn weight(row: u32, side: usize, parameters: Parameters<'_, V::Element>) -> V::Real {
        let one = V::Real::splat(1.0);
        if row == FusedCell::UNWEIGHTED {
            return one;
        }
        let found = parameters.get::<V>(Entry::Parameter(row as usize), 0).real();
        if side == 0 { one / found } else { found }
    }
}

/// Fills the half-rows of the block that one butterfly feeds, for two values of the far bond and `TILE` of the kept
/// one at a time. The round-off is that of [`CellAbsorber::absorb`](super::absorb::CellAbsorber::absorb).
#[inline(always)]
fn absorb<V: Lane, const ROWS: usize, const COLS: usize, const TILE: usize>(
    butterfly: &Butterfly,
    factors: &Factors<V>,
    site: &[V],
    centre: &[V],
    block: &mut [[V; COLS]; ROWS],
) {
    let (bond, link) = (COLS / 2, 2 * ROWS / COLS);
    let [behind, ahead] =
        [butterfly.behind, butterfly.ahead].map(|[a, b]| [a as usize % link, b as usize % link]);
    let mut terms = [[V::zero(); 2]; 2];
    for output in 0..2 {
        for (input, &behind) in behind.iter().enumerate() {
            let along = factors.along[0][behind] * factors.along[1][ahead[output]];
            let entry =
                factors.entries[usize::from(butterfly.entries[output][input]) % factors.entries.len()];
            terms[output][input] = entry.times(factors.across[output][input] * along);
        }
    }
    for fars in 0..bond / 2 {
        for tile in 0..bond / TILE {
            let (first_far, first_kept) = (2 * fars, TILE * tile);
            // `[input][far][kept]`
            let mut joined = [[[V::zero(); TILE]; 2]; 2];
            for near in 0..bond {
                for input in 0..2 {
                    let own = &centre[(near * link + behind[input]) * bond + first_kept..][..TILE];
                    for far in 0..2 {
                        let factor = site[near * COLS + input * bond + first_far + far];
                        for kept in 0..TILE {
                            joined[input][far][kept] = factor.mul_add(own[kept], joined[input][far][kept]);
                        }
                    }
                }
            }
            for far in 0..2 {
                for (output, [first, second]) in terms.into_iter().enumerate() {
                    let row = &mut block[(first_far + far) * link + ahead[output]];
                    for kept in 0..TILE {
                        row[output * bond + first_kept + kept] =
                            second.mul_add(joined[1][far][kept], first * joined[0][far][kept]);
                    }
                }
            }
        }
    }
}
