//! Contracts a cell with the product of the centre and a site, which is called `joined`.
//!
//! `absorb.rs` draws the indices. `values` are those of the cell's terms, its entries that are not zero.

use crate::kernels::{Lane, Len, View, add_scaled, assign, products, with_len};
use crate::planner::plan::Terms;

/// From `joined[input, far, behind, kept]`, makes `block[far, ahead, output, kept]`.
pub(super) fn sparse<V: Lane>(
    list: &Terms,
    values: &[V],
    joined: &[V],
    [far, behind, kept]: [usize; 3],
    block: &mut [V],
) {
    with_len!(V, kept, [1, 4, 8], |len| {
        let kept = len.get();
        let mut targets = block.chunks_exact_mut(kept);
        for index in 0..far {
            let mut terms = list.terms.iter().zip(values).peekable();
            for (group, target) in (0..list.groups).zip(&mut targets) {
                len.build(
                    target,
                    #[inline(always)]
                    |sum| {
                        while let Some((term, value)) = terms.next_if(|(term, _)| term.group == group) {
                            let row = (term.input as usize * far + index) * behind + term.behind as usize;
                            add_scaled(sum, *value, &joined[row * kept..][..kept]);
                        }
                    },
                );
            }
        }
    });
}

/// From `joined[far, input, behind, kept]` and `cell[input, behind][ahead, output]`, makes
/// `block[far, ahead, output, kept]`.
pub(super) fn dense<V: Lane>(cell: View<'_, V>, joined: &[V], kept: usize, block: &mut [V]) {
    for (entries, target) in
        joined.chunks_exact(cell.rows * kept).zip(block.chunks_exact_mut(cell.cols * kept))
    {
        products::transposed_times_into(cell, View { entries, rows: cell.rows, cols: kept }, target);
    }
}

/// The product of a site and the centre, and then [`sparse`], for a cell whose legs all have size
/// 2 and whose terms are those of `mask`. The intermediate product stays in registers. Tells
/// whether there is such a kernel for the centre's size.
pub(super) fn binary<V: Lane>(
    mask: u16,
    values: &[V],
    site: View<'_, V>,
    centre: View<'_, V>,
    block: &mut [V],
) -> bool {
    macro_rules! by_size {
        ($(($kept:literal, $tile:literal)),*) => {
            match centre.cols / 2 {
                $($kept if V::HAS_FIXED_SIZE_KERNELS && V::can_run_fixed_size() => V::run_fixed_size(
                    #[inline(always)]
                    || binary_kernel::<V, $kept, $tile>(mask, values, site, centre, block),
                ),)*
                _ => return false,
            }
        };
    }
    // Tiles of eight or twelve sums fill the registers of AVX2.
    if const { V::WIDTH == 1 } {
        by_size!((2, 2), (4, 4), (6, 6), (8, 8))
    } else {
        by_size!((2, 2), (3, 3), (4, 2), (6, 3), (8, 2))
    }
    true
}

/// [`binary`] for a centre with `KEPT` states behind it, which are taken `TILE` at a time.
#[inline(always)]
fn binary_kernel<V: Lane, const KEPT: usize, const TILE: usize>(
    mask: u16,
    values: &[V],
    site: View<'_, V>,
    centre: View<'_, V>,
    block: &mut [V],
) {
    let far = site.cols / 2;
    for (index, targets) in block.chunks_exact_mut(4 * KEPT).enumerate() {
        for first in (0..KEPT).step_by(TILE) {
            // `[2·input + behind][kept]`
            let mut joined = [[V::zero(); TILE]; 4];
            for (near, own) in centre.entries.chunks_exact(2 * KEPT).enumerate() {
                let factors =
                    [site.entries[near * site.cols + index], site.entries[near * site.cols + far + index]];
                for (source, sums) in joined.iter_mut().enumerate() {
                    add_scaled(sums, factors[source / 2], &own[source % 2 * KEPT + first..][..TILE]);
                }
            }
            let mut next = 0;
            // Spelled out, so that every index into `joined` is a constant.
            macro_rules! for_groups {
                ($($group:literal),*) => {$(
                    let mut sum = [V::zero(); TILE];
                    for source in 0..4 {
                        if mask >> (4 * $group + source) & 1 == 1 {
                            add_scaled(&mut sum, values[next], &joined[source]);
                            next += 1;
                        }
                    }
                    assign(&mut targets[$group * KEPT + first..][..TILE], &sum);
                )*};
            }
            for_groups!(0, 1, 2, 3);
        }
    }
}
