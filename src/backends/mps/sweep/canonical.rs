//! The paper's Truncate: a QR sweep along the layer, and then SVD truncation on the way back.
//!
//! The paper forms the product `Ĥψ`, brings it to left canonical form (its LeftCanonical), and then cuts
//! each bond to its χ largest Schmidt values. Here the product is never stored. The QR sweep keeps only
//! its triangular factors R, one for each cut, called *environments*. The way back forms each block
//! again, and R times that block has the Schmidt values of the cut.
//!
//! The variational method is the same code with a pivoted QR that stops a little above χ. Its first pass
//! is then a zip-up, which truncates as it goes, and its second a sweep of variational fitting from there.

use super::state::Site;
use super::workspace::Sweep;
use crate::kernels::{Lane, Matrix, products};
use crate::planner::plan::Layer;

impl<V: Lane> Sweep<'_, V> {
    /// `ψ ← Truncate(Ĥψ)`, where Ĥ is the layer.
    pub(super) fn apply_and_truncate(&mut self, layer: &Layer) {
        let far_bond = self.qr_sweep(layer);
        self.truncation_sweep(layer, far_bond);
    }

    /// The SVD truncation: goes back through the layer, and leaves at each cell a site of the leading
    /// singular vectors. The block is projected onto those, which gives the next centre.
    fn truncation_sweep(&mut self, layer: &Layer, far_bond: usize) {
        self.mps.reverse_sites();
        self.mps.centre.assign_identity(far_bond);
        let mut step = layer.cells.len();
        for cell in layer.in_order(self.mps.heading) {
            step -= 1;
            let physical = self.absorb_cell(layer, cell);
            // A cell with no output leg leaves no site.
            if physical == 1 {
                self.make_block_the_centre();
                continue;
            }
            let mut matrix = self.mps.spare_matrix();
            self.truncator.truncated_basis(&self.environments[step], &self.block, &mut matrix);
            products::times_adjoint(self.block.view(), matrix.view(), &mut self.mps.centre);
            self.mps.scale.normalize(&mut self.mps.centre);
            self.mps.behind.push(Site { matrix, physical });
        }
        // The first environment is the centre that the layer began with.
        products::transposed_times(self.environments[0].view(), self.mps.centre.view(), &mut self.block);
        self.make_block_the_centre();
    }

    /// The QR sweep, or the paper's LeftCanonical: stores the environment behind each cell, and swaps each
    /// site's two bonds for the return pass. Gives the size of the bond beyond the last cell.
    fn qr_sweep(&mut self, layer: &Layer) -> usize {
        let count = layer.cells.len();
        if self.environments.len() <= count {
            self.environments.resize_with(count + 1, Matrix::default);
        }
        self.environments[0].assign(&self.mps.centre);
        for (step, cell) in layer.in_order(self.mps.heading).enumerate() {
            if let Some(next) = layer.cell_at(step + 1, self.mps.heading) {
                self.absorber.prefetch(layer, next);
            }
            // A cell whose input has size 1 consumes no site.
            let site = (self.absorber.operator(cell).legs.input > 1).then(|| self.mps.take_ahead());
            self.absorber.absorb(
                (layer, cell),
                self.mps.heading,
                site.as_ref(),
                &self.environments[step],
                &mut self.block,
                None,
            );
            if let Some(site) = site {
                let mut matrix = self.mps.spare_matrix();
                matrix.assign_reversed(&site.matrix, site.physical);
                self.mps.behind.push(Site { matrix, physical: site.physical });
                self.mps.recycle(site);
            }
            self.truncator.qr_factor(&mut self.block, &mut self.environments[step + 1]);
        }
        self.environments[count].rows()
    }
}
