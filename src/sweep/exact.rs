//! Applies a layer when no bond will ever be truncated.
//!
//! Nothing then needs an orthonormal basis, and finding one would only do harm: its subtractions
//! leave round-off where small amplitudes were, and later layers may magnify that without limit. So
//! each block is split as itself times an identity. A network with no negative entries keeps its
//! relative accuracy, and its zeros, as in a direct sum.

use super::Sweep;
use super::chain::Site;
use crate::kernels::{Lane, RealLane};
use crate::plan::Layer;

/// The product of three numbers no smaller than this does not underflow.
const FLOOR: f64 = 1e-100;

impl<V: Lane> Sweep<'_, V> {
    /// A pass caps each bond by the number of states behind it, so a second pass comes back.
    pub(super) fn exact(&mut self, layer: &Layer) {
        for cell in layer.in_order(self.chain.heading) {
            let physical = self.take_in(layer, cell);
            self.split_exactly(physical);
        }
        self.chain.face(self.chain.heading.reversed());
        for _ in 0..layer.outputs {
            self.step_over_site();
            self.truncator.largest_bond = self.truncator.largest_bond.max(self.chain.carry.cols());
        }
    }

    /// Splits the block into the next carry, and a site unless `physical` is 1.
    pub(super) fn split_exactly(&mut self, physical: usize) {
        self.chain.scale.normalize(&mut self.block);
        if let Some(raised) = &mut self.raised {
            *raised |= raise_to_floor(self.block.entries_mut());
        }
        if physical == 1 {
            return std::mem::swap(&mut self.chain.carry, &mut self.block);
        }
        let mut matrix = self.chain.buffer();
        let rank = self.block.rows().min(self.block.cols());
        let (identity, whole) = if rank == self.block.cols() {
            (&mut matrix, &mut self.chain.carry)
        } else {
            (&mut self.chain.carry, &mut matrix)
        };
        identity.assign_identity(rank);
        whole.assign(&self.block);
        self.chain.behind.push(Site { matrix, physical });
    }
}

/// Raises the entries of one network that are under [`FLOOR`], but not zero, to it. Tells whether
/// there were any.
pub(crate) fn raise_to_floor<V: Lane>(entries: &mut [V]) -> bool {
    let is_tiny = |entry: &&mut V| (f64::MIN_POSITIVE..FLOOR).contains(&entry.magnitude().at(0));
    entries
        .iter_mut()
        .filter(is_tiny)
        .map(|entry| *entry = entry.times(V::Real::splat(FLOOR) / entry.magnitude()))
        .count()
        > 0
}
