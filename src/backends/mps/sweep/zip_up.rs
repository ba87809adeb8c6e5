//! The zip-up: applies a layer in one pass, and truncates each block as soon as it is formed.
//!
//! The part of the layer that is still ahead is not orthonormal, so the states that are kept are only
//! nearly the best. Link weights make up for much of that.

use super::state::Site;
use super::workspace::Sweep;
use crate::kernels::Lane;
use crate::planner::plan::Layer;

impl<V: Lane> Sweep<'_, V> {
    pub(super) fn zip_up(&mut self, layer: &Layer) {
        let mut step = 0;
        while let Some(cell) = layer.cell_at(step, self.mps.heading) {
            let fused = self.fused_zip_up(layer, step);
            step += fused.max(1);
            if fused > 0 {
                continue;
            }
            if let Some(next) = layer.cell_at(step, self.mps.heading) {
                self.absorber.prefetch(layer, next);
            }
            match self.absorb_cell(layer, cell) {
                1 => self.make_block_the_centre(),
                physical => self.split_block(physical),
            }
        }
    }

    /// Splits the block into a site to leave behind and the next centre.
    #[inline]
    pub(super) fn split_block(&mut self, physical: usize) {
        let mut matrix = self.mps.spare_matrix();
        self.truncator.split(&mut self.block, &mut self.mps.centre, &mut matrix, &mut self.mps.scale);
        self.mps.behind.push(Site { matrix, physical });
    }
}
