//! Follows the sizes of the boundary MPS through a plan, without any of its numbers.
//!
//! Sizes are floats, since those of an exact sweep may be astronomical.

use super::layer::Layer;
use super::operator::Operator;

/// How many matrices of the size of the largest block are alive at once, LAPACK's included.
const LIVE_BLOCKS: f64 = 10.0;
/// The multiply-adds that take as long as a cell of the least size.
const CELL_OVERHEAD: f64 = 5000.0;

/// What a sweep lets its bonds grow to.
#[derive(Clone, Copy)]
pub(crate) struct BondLimits {
    /// For the bonds of the MPS between layers.
    pub bond: f64,
    /// For the bond behind the orthogonality centre, in the first pass over a layer.
    pub environment: f64,
    /// Whether that pass stores a matrix for each cut.
    pub stores_environments: bool,
}

impl BondLimits {
    /// Those of an exact sweep. Capping the bond keeps its cube finite.
    pub(crate) const NONE: Self = Self { bond: 1e100, environment: f64::MAX, stores_environments: false };
}

pub(crate) struct Sizes {
    /// The physical size of each site, and the bond below it.
    sites: Vec<(f64, f64)>,
    pub largest_bond: f64,
    /// The most numbers that the sweep holds at once.
    pub peak_entries: f64,
    /// The numbers in the MPS after each layer, summed.
    pub stored_entries: f64,
    /// Roughly its time, in multiply-adds.
    pub cost: f64,
}

impl Sizes {
    pub(crate) fn of<'a>(
        layers: impl Iterator<Item = &'a Layer>,
        operators: &[Operator],
        limits: BondLimits,
    ) -> Self {
        let mut sizes =
            Self { sites: Vec::new(), largest_bond: 1.0, peak_entries: 0.0, stored_entries: 0.0, cost: 0.0 };
        for layer in layers {
            let scratch = sizes.apply(layer, operators, limits);
            // The MPS is copied once to try each ending, and its buffers only grow.
            let entries = sizes.shrink_to_ranks();
            sizes.peak_entries = sizes.peak_entries.max(2.0 * entries + scratch);
            sizes.stored_entries += entries;
        }
        sizes
    }

    /// A quick upper bound on [`Self::peak_entries`], for an MPS of `width` sites.
    pub(crate) fn rough_peak(bond: f64, largest_leg: f64, width: f64) -> f64 {
        (bond * largest_leg).powi(2) * (3.0 * width + LIVE_BLOCKS * largest_leg)
    }

    /// Replaces the sites that `layer` takes by those that it leaves. Gives the entries of the blocks
    /// and environments that this needs.
    fn apply(&mut self, layer: &Layer, operators: &[Operator], limits: BondLimits) -> f64 {
        // The bonds on either side of the orthogonality centre: `far` ahead of it, and `kept` behind.
        let mut far = layer.start.checked_sub(1).map_or(1.0, |site| self.sites[site].1);
        let (mut kept, mut next, mut made) = (far, layer.start, Vec::new());
        let (mut block, mut environments) = (0f64, 0.0);
        for cell in &layer.cells {
            let legs = operators[cell.operator as usize].legs;
            let [input, output, up, down] =
                [legs.input, legs.output, legs.up, legs.down].map(|size| size as f64);
            let near = far;
            if legs.input > 1 {
                far = self.sites[next].1;
                next += 1;
            }
            // The bond of the product of the MPO and the MPS, before truncation.
            let product = far * down;
            block = block.max(far * kept * (input * up).max(output * down));
            // Each of two passes contracts the centre with the site and the cell, and splits the block.
            let split = 2.0 * output * down * (kept * output).min(product).min(limits.bond);
            self.cost += CELL_OVERHEAD + 2.0 * far * kept * (input * up * (near + output * down) + split);
            if legs.output > 1 {
                kept = (kept * output).min(product).min(limits.environment);
                made.push((output, product.min(limits.bond)));
            }
            environments += if limits.stores_environments { product * kept } else { 0.0 };
        }
        self.sites.splice(layer.start..next, made);
        environments + LIVE_BLOCKS * block
    }

    /// Caps each bond by the number of states on either side of it, and gives the entries of the MPS.
    fn shrink_to_ranks(&mut self) -> f64 {
        let mut above = 1f64;
        for (physical, bond) in &mut self.sites {
            *bond = bond.min(above * *physical);
            above = *bond;
        }
        // `below` is the size of the site under a bond, but for that bond. The last site has none.
        let (mut entries, mut below) = (0.0, None);
        for (physical, bond) in self.sites.iter_mut().rev() {
            *bond = bond.min(below.unwrap_or(1.0));
            entries += *bond * below.unwrap_or(0.0);
            self.largest_bond = self.largest_bond.max(*bond);
            below = Some(*bond * *physical);
        }
        entries + below.unwrap_or(0.0)
    }
}
