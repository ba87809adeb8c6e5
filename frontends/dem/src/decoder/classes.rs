//! The changes of the observables that no detector sees.

use planartn_decoding::{Bits, SparseBits};

use crate::Error;
use crate::methods::MAX_EXACT_WIDTH;

/// The most observables whose joint distribution is worked out.
const MAX_JOINT: usize = MAX_EXACT_WIDTH - 1;

/// A basis of a space of changes, whose sums are numbered by the *class* bits.
///
/// The top observable of each generator is in no other, so those observables are the class, and a
/// network need follow only them. A shot fixes the rest, however many there are.
#[derive(Clone, Debug)]
pub(super) struct Classes {
    generators: Vec<SparseBits>,
}

impl Classes {
    /// From a basis whose top bits are distinct and rising.
    pub(super) fn new<'a>(basis: impl ExactSizeIterator<Item = &'a SparseBits>) -> Result<Self, Error> {
        if basis.len() > MAX_JOINT {
            return Err(Error::TooLarge(format!(
                "{} observables vary together, so the likeliest of their patterns cannot be found: the limit is {MAX_JOINT}: decode fewer observables at a time",
                basis.len()
            )));
        }
        let mut classes = Self { generators: Vec::new() };
        for change in basis {
            classes.generators.push(classes.in_class_zero(change.clone()));
        }
        Ok(classes)
    }

    pub(super) fn generators(&self) -> &[SparseBits] {
        &self.generators
    }

    pub(super) fn class_of(&self, pattern: &SparseBits) -> usize {
        let has_top = |generator: &SparseBits| generator.top().is_some_and(|top| pattern.contains(top));
        self.generators
            .iter()
            .enumerate()
            .map(|(bit, generator)| usize::from(has_top(generator)) << bit)
            .sum()
    }

    /// The generators that sum to a class.
    pub(super) fn changes(&self, class: usize) -> impl Iterator<Item = &SparseBits> {
        self.generators.iter().enumerate().filter(move |pair| class >> pair.0 & 1 == 1).map(|pair| pair.1)
    }

    /// The pattern of class 0 that differs from this one by a change in the space.
    pub(super) fn in_class_zero(&self, mut pattern: SparseBits) -> SparseBits {
        self.changes(self.class_of(&pattern)).for_each(|change| pattern.toggle(change));
        pattern
    }
}
