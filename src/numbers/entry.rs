//! A symbol in place of a number, so that one network can stand for a batch.

/// An entry of a network that stands for a whole batch: see [`Plan::contract_batch`](crate::Plan::contract_batch).
///
/// Entries that are zero cost a sweep nothing, and any number of entries may name one parameter.
///
/// ```
/// use planartn::Entry;
///
/// let diagonal = ndarray::array![
///     [Entry::Parameter(0), Entry::ZERO],
///     [Entry::ZERO, Entry::Parameter(1)],
/// ];
/// assert_eq!(diagonal[[0, 1]], Entry::Constant(0.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Entry {
    /// The same number in every network.
    Constant(f64),
    /// The number in this row of the batch's table.
    Parameter(usize),
}

impl Entry {
    /// The constant 0.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Entry::ZERO, Entry::from(0.0));
    /// ```
    pub const ZERO: Self = Self::Constant(0.0);
    /// The constant 1.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Entry::ONE, Entry::from(1.0));
    /// ```
    pub const ONE: Self = Self::Constant(1.0);

    pub(crate) fn constant(&self) -> Option<f64> {
        if let Self::Constant(value) = *self { Some(value) } else { None }
    }

    pub(crate) fn parameter(&self) -> Option<usize> {
        if let Self::Parameter(index) = *self { Some(index) } else { None }
    }
}

impl From<f64> for Entry {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}
