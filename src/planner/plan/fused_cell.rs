//! The commonest cells, in the form that the fused zip-up reads.

use super::butterfly::LARGEST_FUSED_LINK;
use super::cell::{Cell, LinkWeight};
use super::operator::{Heading, Operator};

/// A cell that is made of butterflies, with the parameters of its link weights. Those divide on input and behind,
/// the legs that the sweep arrives by. No leg has a weight on its value 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FusedCell {
    pub operator: u32,
    pub first_parameter: u32,
    /// For the value 1 of the input and of the output.
    pub across: [u32; 2],
    /// For the values from 1 on, of behind and of ahead.
    pub along: [[u32; LARGEST_FUSED_LINK - 1]; 2],
}

impl FusedCell {
    /// In place of the parameter of a value with no weight.
    pub(crate) const UNWEIGHTED: u32 = u32::MAX;

    /// `None` unless the cell and its link weights have this form.
    pub(super) fn of(
        operator: &Operator,
        cell: &Cell,
        link_weights: &[LinkWeight],
        heading: Heading,
    ) -> Option<Self> {
        operator.butterflies(heading).first()?;
        let mut fused = Self {
            operator: cell.operator,
            first_parameter: cell.first_parameter.try_into().ok()?,
            across: [Self::UNWEIGHTED; 2],
            along: [[Self::UNWEIGHTED; _]; 2],
        };
        for link_weight in link_weights {
            // The slots are those of input, output, up and down in turn. Side 0 is the one that the sweep arrives by.
            let (slot, link) = (link_weight.slot as usize, operator.legs.up);
            let (side, target) = if slot < 4 {
                (slot / 2, Some(&mut fused.across[slot / 2]).filter(|_| slot % 2 == 1)?)
            } else {
                let side = ((slot - 4) / link) ^ usize::from(heading == Heading::Up);
                (side, &mut fused.along[side][((slot - 4) % link).checked_sub(1)?])
            };
            let row = link_weight.weight.parameter()?.try_into().ok();
            *target = row.filter(|&row| row != Self::UNWEIGHTED && link_weight.divides == (side == 0))?;
        }
        Some(fused)
    }
}
