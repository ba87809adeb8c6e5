//! The blocks that the commonest cells fall apart into.
//!
//! Parities, crossings and tensors that weigh a few bits all fall apart into *butterflies*, in which two
//! values of (input, behind) feed two values of (output, ahead), and no others:
//!
//! ```text
//!     (0, behind[0]) ──────── (0, ahead[0])
//!                       ╳
//!     (1, behind[1]) ──────── (1, ahead[1])
//! ```

use crate::Entry;

/// The largest size of the bond along a layer: two wires of one bit.
pub(crate) const LARGEST_FUSED_LINK: usize = 4;
/// The most parameters of such a cell: one for each setting of two bits.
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
    /// One for each value of the bond, if the `terms` fall apart so. Otherwise there is none. The `sizes`, and
    /// the values of each term, are those of input, output, behind and ahead.
    pub(super) fn all_of(
        sizes: [usize; 4],
        terms: impl Iterator<Item = ([usize; 4], Entry)> + Clone,
    ) -> Vec<Self> {
        let (link, mut found) = (sizes[2], Vec::<Self>::new());
        if ![2, LARGEST_FUSED_LINK].contains(&link) || sizes != [2, 2, link, link] {
            return found;
        }
        for (first, second, ahead_0, ahead_1) in ndarray::indices((link, link, link, link)) {
            let (behind, ahead) = ([first as u8, second as u8], [ahead_0 as u8, ahead_1 as u8]);
            let overlaps = |other: &Self| {
                (0..2).any(|bit| other.behind[bit] == behind[bit] || other.ahead[bit] == ahead[bit])
            };
            if !found.iter().any(overlaps) {
                found.extend(Self::between(behind, ahead, terms.clone()));
            }
        }
        if found.len() == link { found } else { Vec::new() }
    }

    /// `None` if a term joins one of these values to any other, or has an entry of another kind.
    fn between(
        behind: [u8; 2],
        ahead: [u8; 2],
        terms: impl Iterator<Item = ([usize; 4], Entry)>,
    ) -> Option<Self> {
        let mut entries = [[0; 2]; 2];
        for ([input, output, from, to], entry) in terms {
            let starts_here = from == usize::from(behind[input]);
            if starts_here != (to == usize::from(ahead[output])) {
                return None;
            }
            if starts_here {
                entries[output][input] = match entry {
                    Entry::Parameter(index) if index < MOST_FUSED_PARAMETERS => 2 + index as u8,
                    entry if entry == Entry::ONE => 1,
                    _ => return None,
                };
            }
        }
        Some(Self { behind, ahead, entries })
    }
}
