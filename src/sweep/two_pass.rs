//! Applies a layer in two passes, so that each cut is truncated with the whole state in view.
//!
//! The product of the layer and the state is never stored. The first pass keeps only an
//! *environment* for each cut: the overlaps of an orthonormal basis with all that lies behind it.
//! The second pass, on the way back, sees each block through that environment.
//!
//! The canonical method's basis is complete, and its environments are the triangular factors of QR
//! decompositions. The variational method's basis is that of a zip-up a little above the bond
//! limit, so its second pass is a sweep of fitting that starts from the zip-up.

use super::Sweep;
use super::chain::Site;
use crate::kernels::{Lane, Matrix, products};
use crate::plan::Layer;

impl<V: Lane> Sweep<'_, V> {
    pub(super) fn two_passes(&mut self, layer: &Layer) {
        let far_bond = self.find_environments(layer);
        self.chain.swap_sides();
        self.chain.carry.assign_identity(far_bond);
        let mut step = layer.cells.len();
        for cell in layer.in_order(self.chain.heading) {
            step -= 1;
            let physical = self.take_in(layer, cell);
            if physical == 1 {
                self.carry_block();
                continue;
            }
            let mut matrix = self.chain.buffer();
            self.truncator.choose_basis(&self.environments[step], &self.block, &mut matrix);
            products::times_adjoint(self.block.view(), matrix.view(), &mut self.chain.carry);
            self.chain.scale.normalize(&mut self.chain.carry);
            self.chain.behind.push(Site { matrix, physical });
        }
        // The first environment is the carry that the layer began with.
        products::transposed_times(self.environments[0].view(), self.chain.carry.view(), &mut self.block);
        self.carry_block();
    }

    /// Walks through the layer, storing the environment that lies behind each cell, and turning
    /// each site to face the way back. Gives the size of the bond beyond the last cell.
    fn find_environments(&mut self, layer: &Layer) -> usize {
        let count = layer.cells.len();
        if self.environments.len() <= count {
            self.environments.resize_with(count + 1, Matrix::default);
        }
        self.environments[0].assign(&self.chain.carry);
        for (step, cell) in layer.in_order(self.chain.heading).enumerate() {
            if let Some(next) = layer.cell_at(step + 1, self.chain.heading) {
                self.expander.prefetch(layer, next);
            }
            let site = (self.expander.operator(cell).legs.input > 1).then(|| self.chain.take_ahead());
            self.expander.expand(
                (layer, cell),
                self.chain.heading,
                site.as_ref(),
                &self.environments[step],
                &mut self.block,
            );
            if let Some(site) = site {
                let mut matrix = self.chain.buffer();
                matrix.assign_reversed(&site.matrix, site.physical);
                self.chain.behind.push(Site { matrix, physical: site.physical });
                self.chain.recycle(site);
            }
            self.truncator.environment(&mut self.block, &mut self.environments[step + 1]);
        }
        self.environments[count].rows()
    }
}
