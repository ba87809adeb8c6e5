//! The commonest cells, in a form that the fused zip-up can read with no look-up.
//!
//! Parity checks, crossings and the qubits of surface codes all fall apart into *butterflies*, in which two
//! values of (input, behind) feed two values of (output, ahead), and no others:
//!
//! ```text
//!     (0, behind[0]) ──────── (0, ahead[0])
//!                       ╳
//!     (1, behind[1]) ──────── (1, ahead[1])
//! ```

use super::cell::{Cell, LinkWeight};
use super::operator::{Heading, Legs, Operator, Term};
use crate::Entry;

/// The largest size of the bond along a layer: two wires of one bit, as in a rotated code.
pub(crate) const LARGEST_FUSED_LINK: usize = 4;
/// The most parameters of such a cell: one for each Pauli.
pub(crate) const MOST_FUSED_PARAMETERS: usize = 4;

/// Four entries of a cell, which may be zero, and the only ones in their rows and columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Butterfly {
    /// For each value of the input.
    pub behind: [u8; 2],
    /// For each value of the output.
    pub ahead: [u8; 2],
    /// `[output][input]`: each entry's place in the list of 0, 1 and then the cell's parameters.
    pub entries: [[u8; 2]; 2],
}

impl Butterfly {
    /// One for each value of the bond, if the `terms` fall apart so. Otherwise there is none.
    pub(super) fn all_of(legs: Legs, terms: &[Term]) -> Vec<Self> {
        let (link, mut found) = (legs.up, Vec::<Self>::new());
        if ![2, LARGEST_FUSED_LINK].contains(&link) || legs != [2, 2, link, link].into() {
            return found;
        }
        for (first, second, ahead_0, ahead_1) in ndarray::indices((link, link, link, link)) {
            let (behind, ahead) = ([first as u8, second as u8], [ahead_0 as u8, ahead_1 as u8]);
            let overlaps = |other: &Self| {
                (0..2).any(|bit| other.behind[bit] == behind[bit] || other.ahead[bit] == ahead[bit])
            };
            if !found.iter().any(overlaps) {
                found.extend(Self::between(behind, ahead, terms));
            }
        }
        if found.len() == link { found } else { Vec::new() }
    }

    /// `None` if a term joins one of these values to any other, or has an entry of another kind.
    fn between(behind: [u8; 2], ahead: [u8; 2], terms: &[Term]) -> Option<Self> {
        let mut entries = [[0; 2]; 2];
        for term in terms {
            let (input, output) = (term.input as usize, term.group % 2);
            let starts_here = term.behind == u32::from(behind[input]);
            if starts_here != (term.group / 2 == usize::from(ahead[output])) {
                return None;
            }
            if starts_here {
                entries[output][input] = match term.entry {
                    Entry::Parameter(index) if index < MOST_FUSED_PARAMETERS => 2 + index as u8,
                    entry if entry == Entry::ONE => 1,
                    _ => return None,
                };
            }
        }
        Some(Self { behind, ahead, entries })
    }
}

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
