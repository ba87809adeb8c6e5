//! Groups that merge.

/// A partition of the numbers under a bound. Each group is known by its lowest member, its *root*.
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    /// Each number under `count` by itself.
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The lowest member of an item's group.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    /// Merges the groups of two items.
    pub fn join(&mut self, first: usize, second: usize) {
        let (first, second) = (self.root(first), self.root(second));
        self.0[first.max(second)] = first.min(second) as u32;
    }
}
