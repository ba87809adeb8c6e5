//! The commonest cells, in a form that the fused zip-up can read with no look-up.

use super::cell::{Cell, LinkWeight};
use super::operator::{Form, Heading, Operator, Terms};
use crate::Entry;

/// A cell whose legs all have size 2, with one of a few patterns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BinaryCell {
    pub kind: BinaryKind,
    /// For input, output, behind and ahead: the parameter that weighs the leg's value 1. It divides
    /// on input and behind, the legs that the sweep arrives by.
    pub weights: [u32; 4],
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum BinaryKind {
    /// It is 1 where its legs have even parity.
    Parity,
    /// A controlled NOT: the bond passes, and flips the site where it is 1.
    ControlledFlip,
    /// The site and the bond pass each other.
    Crossing,
    /// The same, times a parameter for each value of the two: `first` plus an offset.
    Coupling { first: u32, offsets: [u8; 4] },
}

impl BinaryKind {
    /// The [`Terms::binary_mask`] of this kind: a bit for each entry that is not zero.
    pub(crate) const fn mask(self) -> u16 {
        let (mut mask, mut bit) = (0, 0);
        while bit < 16 {
            let [ahead, output, input, behind] = [bit >> 3 & 1, bit >> 2 & 1, bit >> 1 & 1, bit & 1];
            let is_set = match self {
                Self::Parity => input ^ output ^ behind ^ ahead == 0,
                Self::ControlledFlip => ahead == behind && output == input ^ behind,
                Self::Crossing | Self::Coupling { .. } => ahead == behind && output == input,
            };
            mask |= (is_set as u16) << bit;
            bit += 1;
        }
        mask
    }
}

impl BinaryCell {
    /// In place of the parameter of a leg with no weight.
    pub(crate) const UNWEIGHTED: u32 = u32::MAX;

    /// `None` unless the cell is of a known kind, and its link weights are parameters on the value 1.
    pub(super) fn of(
        operator: &Operator,
        cell: &Cell,
        link_weights: &[LinkWeight],
        heading: Heading,
    ) -> Option<Self> {
        let Form::Sparse(lists) = &operator.form else { return None };
        let Terms { terms, binary_mask, .. } = &lists[heading as usize];
        let mask = (*binary_mask)?;
        let kind = if terms.iter().all(|term| term.entry == Entry::ONE) {
            let kinds = [BinaryKind::Parity, BinaryKind::ControlledFlip, BinaryKind::Crossing];
            kinds.into_iter().find(|kind| kind.mask() == mask)?
        } else if mask == BinaryKind::Crossing.mask() {
            let [a, b, c, d] = [0, 1, 2, 3].map(|term| terms[term].entry.parameter()?.try_into().ok());
            BinaryKind::Coupling { first: cell.first_parameter.try_into().ok()?, offsets: [a?, b?, c?, d?] }
        } else {
            return None;
        };
        // Slots come two to a leg, in the order input, output, up, down. This is each one's place in `weights`.
        let (up, down) = heading.behind_and_ahead(2, 3);
        let mut weights = [Self::UNWEIGHTED; 4];
        for link_weight in link_weights {
            let (leg, value) = ([0, 1, up, down][link_weight.slot as usize / 2], link_weight.slot % 2);
            let sweep_arrives = leg % 2 == 0;
            if value == 0 || link_weight.divides != sweep_arrives {
                return None;
            }
            weights[leg] =
                link_weight.weight.parameter()?.try_into().ok().filter(|&row| row != Self::UNWEIGHTED)?;
        }
        Some(Self { kind, weights })
    }
}
