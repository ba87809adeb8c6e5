//! The changes of the observables that no detector sees.

use planartn_decoding::{Bits, SparseBits};

/// A basis of a space of changes. A *class* has a bit for each generator, and stands for their sum.
///
/// The top observable of each generator is in no other, so those observables are the class, and a
/// sweep need follow only them. A shot fixes the rest, however many there are.
#[derive(Clone, Debug)]
pub(super) struct Classes {
    generators: Vec<SparseBits>,
    /// The top observable of each, rising.
    tops: Vec<usize>,
}

impl Classes {
    /// From a basis whose top bits are distinct and rising.
    pub(super) fn new<'a>(basis: impl Iterator<Item = &'a SparseBits>) -> Self {
        let mut classes = Self { generators: Vec::new(), tops: Vec::new() };
        for change in basis {
            classes.generators.push(classes.in_class_zero(change.clone()));
            classes.tops.extend(change.top());
        }
        classes
    }

    pub(super) fn generators(&self) -> &[SparseBits] {
        &self.generators
    }

    pub(super) fn class_of(&self, pattern: &SparseBits) -> SparseBits {
        pattern.iter().filter_map(|observable| self.tops.binary_search(&observable).ok()).collect()
    }

    /// The observables that a class changes.
    pub(super) fn pattern_of(&self, class: &SparseBits) -> SparseBits {
        class.iter().flat_map(|bit| self.generators[bit].iter()).collect()
    }

    /// The pattern of class 0 that differs from this one by a change in the space.
    pub(super) fn in_class_zero(&self, mut pattern: SparseBits) -> SparseBits {
        pattern.toggle(&self.pattern_of(&self.class_of(&pattern)));
        pattern
    }
}
