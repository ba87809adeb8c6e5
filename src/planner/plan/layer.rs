//! One MPO of a plan.

use super::cell::{Cell, LinkWeight};
use super::fused_cell::FusedCell;
use super::operator::Heading;
use crate::kernels::prefetch;

#[derive(Clone, Debug, Default)]
pub(crate) struct Layer {
    /// How many sites lie above the first cell.
    pub start: usize,
    /// How many sites the cells take.
    pub inputs: usize,
    /// How many they leave.
    pub outputs: usize,
    /// From the top down.
    pub cells: Vec<Cell>,
    /// The link weights of all cells, for a pass of each [`Heading`].
    pub link_weights: [Vec<LinkWeight>; 2],
    /// For each [`Heading`], in the order of its pass: each cell as a [`FusedCell`], if it is one.
    pub fused_cells: [Vec<Option<FusedCell>>; 2],
}

impl Layer {
    /// The cell that a pass meets at `step`.
    #[inline(always)]
    pub(crate) fn cell_at(&self, step: usize, heading: Heading) -> Option<&Cell> {
        self.cells.get(if heading == Heading::Down {
            step
        } else {
            self.cells.len().checked_sub(step + 1)?
        })
    }

    /// The cells, in the order that a pass meets them.
    pub(crate) fn in_order(&self, heading: Heading) -> impl Iterator<Item = &Cell> {
        (0..).map_while(move |step| self.cell_at(step, heading))
    }

    /// Asks the cache for what a pass reads first, from either end. Between two uses of a plan, the
    /// parameters push it out.
    pub(crate) fn prefetch(&self) {
        fn ends<T>(list: &[T]) {
            prefetch(list, 0);
            prefetch(list, list.len().wrapping_sub(1));
        }
        ends(&self.cells);
        self.link_weights.iter().for_each(|link_weights| ends(link_weights));
        self.fused_cells.iter().for_each(|fused_cells| prefetch(fused_cells, 0));
    }

    #[inline(always)]
    pub(crate) fn link_weights_of(&self, cell: &Cell, heading: Heading) -> &[LinkWeight] {
        let range = &cell.link_weights[heading as usize];
        &self.link_weights[heading as usize][range.start as usize..range.end as usize]
    }
}
