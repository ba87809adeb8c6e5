//! The numbers that a sweep reads.

use crate::Entry;
use crate::kernels::{Lane, prefetch};

/// The parameters of as many networks as there are lanes. They lie side by side in each row of a table.
#[derive(Clone, Copy)]
pub(crate) struct Parameters<'a, T> {
    table: &'a [T],
    /// From one parameter to the next.
    stride: usize,
}

impl<'a, T> Parameters<'a, T> {
    pub(crate) fn new(table: &'a [T], stride: usize) -> Self {
        Self { table, stride }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, parameter: usize) {
        prefetch(self.table, parameter * self.stride);
    }

    /// The value of an entry in each network. Its parameter counts from `first_parameter`.
    #[inline(always)]
    pub(crate) fn get<V: Lane<Element = T>>(&self, entry: Entry, first_parameter: usize) -> V {
        match entry {
            Entry::Constant(value) => V::constant(value),
            Entry::Parameter(index) => V::load(&self.table[(first_parameter + index) * self.stride..]),
        }
    }
}
