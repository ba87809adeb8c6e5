//! Applies a layer when no bond will ever be truncated.
//!
//! Nothing then needs an orthonormal basis, and finding one would only do harm: its subtractions
//! leave round-off where small amplitudes were, and later layers may magnify that without limit. So
//! each block is split as itself times an identity. A network with no negative entries keeps its
//! relative accuracy, and its zeros, as in a direct sum.

use super::state::Site;
use super::workspace::Sweep;
use crate::kernels::{Lane, RealLane};
use crate::planner::plan::Layer;

impl<V: Lane> Sweep<'_, V> {
    /// One pass caps each bond by the number of states on one side of it. A second pass comes back to
    /// cap it by those on the other.
    pub(super) fn apply_exactly(&mut self, layer: &Layer) {
        for cell in layer.in_order(self.mps.heading) {
            let physical = self.absorb_cell(layer, cell);
            self.split_exactly(physical);
        }
        self.mps.face(self.mps.heading.reversed());
        for _ in 0..layer.outputs {
            let physical = self.absorb_site();
            self.split_exactly(physical);
            self.truncator.largest_bond = self.truncator.largest_bond.max(self.mps.centre.cols());
        }
    }

    /// Splits the block into the next centre, and a site unless `physical` is 1.
    pub(super) fn split_exactly(&mut self, physical: usize) {
        if const { !V::Real::HAS_UNBOUNDED_EXPONENT } {
            self.mps.scale.normalize(&mut self.block);
        }
        if let Some(floor) = &mut self.floor {
            floor.raise_amplitudes(self.block.entries_mut());
        }
        if physical == 1 {
            return std::mem::swap(&mut self.mps.centre, &mut self.block);
        }
        let mut matrix = self.mps.spare_matrix();
        // The identity goes on the smaller side of the block.
        let rank = self.block.rows().min(self.block.cols());
        let (identity, whole) = if rank == self.block.cols() {
            (&mut matrix, &mut self.mps.centre)
        } else {
            (&mut self.mps.centre, &mut matrix)
        };
        identity.assign_identity(rank);
        whole.assign(&self.block);
        self.mps.behind.push(Site { matrix, physical });
    }
}
