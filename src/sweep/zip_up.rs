//! Applies a layer in one pass.

use super::Sweep;
use super::chain::Site;
use crate::kernels::Lane;
use crate::plan::{Cell, Layer};

impl<V: Lane> Sweep<'_, V> {
    pub(super) fn zip_up(&mut self, layer: &Layer) {
        let mut step = 0;
        while let Some(cell) = layer.cell_at(step, self.chain.heading) {
            let run = self.zip_up_run(layer, step);
            step += run.max(1);
            if run > 0 {
                continue;
            }
            if let Some(next) = layer.cell_at(step, self.chain.heading) {
                self.expander.prefetch(layer, next);
            }
            match self.take_in(layer, cell) {
                1 => self.carry_block(),
                physical => self.split_block(physical),
            }
        }
    }

    /// Forms the block of the carry, a cell and its site, and gives the size of the cell's output.
    #[inline]
    pub(super) fn take_in(&mut self, layer: &Layer, cell: &Cell) -> usize {
        let legs = self.expander.operator(cell).legs;
        let site = (legs.input > 1).then(|| self.chain.take_ahead());
        self.expander.expand(
            (layer, cell),
            self.chain.heading,
            site.as_ref(),
            &self.chain.carry,
            &mut self.block,
        );
        if let Some(site) = site {
            self.chain.recycle(site);
        }
        legs.output
    }

    /// Carries the whole block on, after a cell that leaves no site.
    pub(super) fn carry_block(&mut self) {
        std::mem::swap(&mut self.chain.carry, &mut self.block);
        self.chain.scale.normalize(&mut self.chain.carry);
    }

    /// Splits the block into a site to leave behind and the next carry.
    #[inline]
    pub(super) fn split_block(&mut self, physical: usize) {
        let mut matrix = self.chain.buffer();
        self.truncator.split(&mut self.block, &mut self.chain.carry, &mut matrix, &mut self.chain.scale);
        self.chain.behind.push(Site { matrix, physical });
    }
}
