//! The result of a sparse sum.

use crate::Scaled;

/// The patterns of free bits that a sweep of a [`SparseSum`](crate::SparseSum) kept, and their weights.
///
/// ```
/// # use planartn::*;
/// let mut sum = SparseSum::new(0, 1000);
/// sum.add_flip([7, 999], 0.5)?;
/// assert_eq!(sum.values(&[], &Pruning::new(8))?.iter().last().unwrap().0, [7, 999]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseValues {
    pub(super) patterns: Vec<(Vec<usize>, Scaled)>,
    pub(super) is_exact: bool,
}

impl SparseValues {
    /// The free bits that are odd, counted from the first free one and rising, and a lower bound on that
    /// pattern's weight. The heaviest comes first. If pruning lost every pattern, there is none.
    ///
    /// ```
    /// # use planartn::*;
    /// let values = SparseSum::new(0, 0).values(&[], &Pruning::new(1))?;
    /// assert_eq!(values.iter().collect::<Vec<_>>(), [(&[][..], Scaled::from(1.0))]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[usize], Scaled)> {
        self.patterns.iter().map(|(odd, value)| (odd.as_slice(), *value))
    }

    /// Whether it is certain that nothing was pruned or lost to underflow. A finite depth rules that out,
    /// and so does the array's single precision.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut sum = SparseSum::new(0, 1);
    /// sum.add_flip([0], 0.5)?;
    /// assert!(sum.values(&[], &Pruning::new(2))?.is_exact());
    /// assert!(!sum.values(&[], &Pruning::new(1))?.is_exact());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }
}
