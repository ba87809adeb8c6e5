//! The pattern of a cell's entries, which all cells of one kind share.

use std::hash::{Hash, Hasher};

use crate::Entry;

/// The way that a pass moves along the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Heading {
    Down,
    Up,
}

impl Heading {
    pub(crate) const BOTH: [Self; 2] = [Self::Down, Self::Up];

    pub(crate) fn reversed(self) -> Self {
        if self == Self::Down { Self::Up } else { Self::Down }
    }
}

/// The sizes of a cell's legs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Legs {
    pub input: usize,
    pub output: usize,
    pub up: usize,
    pub down: usize,
}

impl Legs {
    /// The bonds toward the cells that a pass has done, and has yet to do.
    pub(crate) fn behind_and_ahead(self, heading: Heading) -> (usize, usize) {
        if heading == Heading::Down { (self.up, self.down) } else { (self.down, self.up) }
    }
}

/// A dense cell, in the order `[input][output][up][down]`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pattern {
    pub legs: Legs,
    pub entries: Vec<Entry>,
}

/// Constants are finite.
impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let word = |entry: &Entry| match *entry {
            Entry::Constant(value) => (value + 0.0).to_bits(),
            Entry::Parameter(index) => !(index as u64),
        };
        self.legs.hash(state);
        state.write_u64(self.entries.iter().fold(0u64, |sum, entry| {
            (sum.rotate_left(23) ^ word(entry)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        }));
    }
}

/// An entry that is not zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub entry: Entry,
    pub input: u32,
    pub behind: u32,
    /// The [`Factor::slot`](super::Factor::slot) of its value on each leg.
    pub slots: [u32; 4],
}

/// A cell's terms as a pass reads them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    /// Sorted by `(ahead, output)`.
    pub terms: Vec<Term>,
    /// Where the terms of each `(ahead, output)` end.
    pub ends: Vec<u32>,
    /// If every leg has size 2: bit `8·ahead + 4·output + 2·input + behind` is set for each term.
    pub binary: Option<u16>,
}

#[derive(Clone, Debug)]
pub(crate) struct Operator {
    pub legs: Legs,
    /// Whether this only lets a site pass.
    pub is_wire: bool,
    /// One past the last parameter that it names.
    pub parameters: usize,
    by_heading: [Terms; 2],
}

impl Operator {
    pub(super) fn new(pattern: &Pattern) -> Self {
        let legs = pattern.legs;
        Self {
            legs,
            is_wire: legs.input > 1
                && legs.input == legs.output
                && legs.up * legs.down == 1
                && *pattern == Pattern::crossing(legs.input, 1),
            parameters: pattern.entries.iter().filter_map(Entry::parameter).max().map_or(0, |last| last + 1),
            by_heading: Heading::BOTH.map(|heading| pattern.terms(heading)),
        }
    }

    pub(crate) fn terms(&self, heading: Heading) -> &Terms {
        &self.by_heading[heading as usize]
    }
}

impl Pattern {
    pub(super) fn from_fn(legs: Legs, mut entry: impl FnMut([usize; 4]) -> Entry) -> Self {
        let indices = ndarray::indices((legs.input, legs.output, legs.up, legs.down));
        Self { legs, entries: indices.into_iter().map(|index| entry(index.into())).collect() }
    }

    /// A site and a bond that pass each other.
    pub(super) fn crossing(site: usize, bond: usize) -> Self {
        let legs = Legs { input: site, output: site, up: bond, down: bond };
        Self::from_fn(
            legs,
            |[input, output, up, down]| if input == output && up == down { Entry::ONE } else { Entry::ZERO },
        )
    }

    fn terms(&self, heading: Heading) -> Terms {
        let legs = self.legs;
        let (behind_size, ahead_size) = legs.behind_and_ahead(heading);
        let is_binary = [legs.input, legs.output, legs.up, legs.down] == [2; 4];
        let mut list = Terms { binary: is_binary.then_some(0), ..Terms::default() };
        for (ahead, output) in ndarray::indices((ahead_size, legs.output)) {
            for (input, behind) in ndarray::indices((legs.input, behind_size)) {
                let (up, down) = if heading == Heading::Down { (behind, ahead) } else { (ahead, behind) };
                let entry = self.entries[((input * legs.output + output) * legs.up + up) * legs.down + down];
                let bonds = legs.input + legs.output;
                let slots =
                    [input, legs.input + output, bonds + up, bonds + legs.up + down].map(|slot| slot as u32);
                if entry != Entry::ZERO {
                    list.terms.push(Term { entry, input: input as u32, behind: behind as u32, slots });
                    list.binary =
                        list.binary.map(|mask| mask | 1 << (8 * ahead + 4 * output + 2 * input + behind));
                }
            }
            list.ends.push(list.terms.len() as u32);
        }
        list
    }
}
