//! The commonest cells, in a form that takes no time to read.

use super::{Cell, Factor, Form, Heading, Operator, Terms};
use crate::Entry;

/// A cell whose legs all have size 2, with one of a few patterns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Brief {
    pub shape: Shape,
    /// For input, output, behind and ahead: the parameter that weighs the leg's value 1. It divides
    /// on the legs that the sweep arrives by.
    pub weights: [u32; 4],
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    /// It is 1 where its legs have even parity.
    Parity,
    /// The bond passes, and flips the site where it is 1.
    Flip,
    /// The site and the bond pass each other.
    Crossing,
    /// The same, times a parameter for each value of the two: `first` plus an offset.
    Coupling { first: u32, offsets: [u8; 4] },
}

impl Brief {
    /// A leg with no weight.
    pub(crate) const UNWEIGHTED: u32 = u32::MAX;
    /// The [`Terms::binary`] of each [`Shape`].
    pub(crate) const PARITY: u16 = 0x9669;
    pub(crate) const FLIP: u16 = 0x2841;
    pub(crate) const CROSSING: u16 = 0x8241;

    pub(super) fn of(operator: &Operator, cell: &Cell, factors: &[Factor], heading: Heading) -> Option<Self> {
        let Form::Sparse(lists) = &operator.form else { return None };
        let Terms { terms, binary, .. } = &lists[heading as usize];
        let shape = match ((*binary)?, terms.iter().all(|term| term.entry == Entry::ONE)) {
            (Self::PARITY, true) => Shape::Parity,
            (Self::FLIP, true) => Shape::Flip,
            (Self::CROSSING, true) => Shape::Crossing,
            (Self::CROSSING, false) => {
                let [a, b, c, d] = [0, 1, 2, 3].map(|term| terms[term].entry.parameter()?.try_into().ok());
                Shape::Coupling { first: cell.first_parameter.try_into().ok()?, offsets: [a?, b?, c?, d?] }
            }
            _ => return None,
        };
        let (behind, ahead) = heading.behind_and_ahead(2, 3);
        let mut weights = [Self::UNWEIGHTED; 4];
        for factor in factors {
            let leg = [0, 1, behind, ahead][factor.slot as usize / 2];
            if factor.slot % 2 == 0 || factor.divides != (leg % 2 == 0) {
                return None;
            }
            weights[leg] =
                factor.weight.parameter()?.try_into().ok().filter(|&row| row != Self::UNWEIGHTED)?;
        }
        Some(Self { shape, weights })
    }
}
