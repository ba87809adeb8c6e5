//! The settings of a pruned sweep.

use super::GUIDE_RANGE;
use crate::Error;

/// How much of its list a [`SparseSum`](crate::SparseSum) keeps.
///
/// ```
/// let thorough = planartn::Pruning::new(4096).depth(30.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pruning {
    pub(super) list: usize,
    pub(super) depth: f64,
    pub(super) least_odds: f64,
}

impl Pruning {
    /// Keeps at most `list` entries each time that a bit closes. With `usize::MAX`, the sum is exact.
    ///
    /// ```
    /// let greedy = planartn::Pruning::new(1);
    /// ```
    pub const fn new(list: usize) -> Self {
        Self { list, depth: f64::INFINITY, least_odds: 0.02 }
    }

    /// Also drops the entries whose rank is under e^−`depth` times the best. That saves time where few
    /// entries matter. Keep it loose: an entry may rank far too low while it waits for later flips.
    ///
    /// ```
    /// assert_ne!(planartn::Pruning::new(64).depth(20.0), planartn::Pruning::new(64));
    /// ```
    pub const fn depth(self, depth: f64) -> Self {
        Self { depth, ..self }
    }

    /// The least odds that guides may give the remaining flips of toggling a bit. The default is 0.02.
    /// Guides that are trusted further write off entries which turn out to be needed.
    ///
    /// ```
    /// assert_eq!(planartn::Pruning::new(64).least_odds(0.02), planartn::Pruning::new(64));
    /// ```
    pub const fn least_odds(self, least_odds: f64) -> Self {
        Self { least_odds, ..self }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let cause = if self.list == 0 {
            "the list must keep at least one entry".to_owned()
        } else if self.depth.is_nan() || self.depth < 0.0 {
            format!("the depth is {}, but must be at least 0", self.depth)
        } else if !(1.0 / GUIDE_RANGE..=1.0).contains(&self.least_odds) {
            format!("the least odds are {}, but must be from 1e-12 to 1", self.least_odds)
        } else {
            return Ok(());
        };
        Err(Error::BadSetting(cause))
    }
}
