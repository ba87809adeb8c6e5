//! The buffer that every kernel reads and writes.
//!
//! Comments write a tensor that is stored in one as `[a, b][c, d]`: its row number combines the
//! indices `a` and `b`, and its column number `c` and `d`. The last index of each varies fastest.

use super::Lane;

/// A row-major matrix whose storage only grows, so a warm sweep allocates nothing.
#[derive(Clone)]
pub struct Matrix<V> {
    storage: Vec<V>,
    rows: usize,
    cols: usize,
}

/// A matrix to read from.
#[derive(Clone, Copy)]
pub struct View<'a, V> {
    pub(crate) entries: &'a [V],
    pub(crate) rows: usize,
    pub(crate) cols: usize,
}

impl<V> Default for Matrix<V> {
    fn default() -> Self {
        Self { storage: Vec::new(), rows: 0, cols: 0 }
    }
}

impl<V: Lane> Matrix<V> {
    #[inline(always)]
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub(crate) fn cols(&self) -> usize {
        self.cols
    }

    /// How many entries its storage holds.
    pub(crate) fn capacity(&self) -> usize {
        self.storage.len()
    }

    #[inline(always)]
    pub(crate) fn entries(&self) -> &[V] {
        &self.storage[..self.rows * self.cols]
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_, V> {
        View { entries: self.entries(), rows: self.rows, cols: self.cols }
    }

    #[inline(always)]
    pub(crate) fn entries_mut(&mut self) -> &mut [V] {
        &mut self.storage[..self.rows * self.cols]
    }

    /// Sets the shape and gives the entries: the old ones in their old order, then stale ones.
    #[inline(always)]
    pub(crate) fn reshape(&mut self, rows: usize, cols: usize) -> &mut [V] {
        if self.storage.len() < rows * cols {
            self.grow(rows * cols);
        }
        (self.rows, self.cols) = (rows, cols);
        self.entries_mut()
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        self.storage.reserve_exact(len - self.storage.len());
        self.storage.resize(len, V::zero());
    }

    pub(crate) fn assign(&mut self, source: &Self) {
        self.reshape(source.rows, source.cols).copy_from_slice(source.entries());
    }

    pub(crate) fn assign_identity(&mut self, size: usize) {
        let entries = self.reshape(size, size);
        entries.fill(V::zero());
        let one = V::constant(1.0);
        entries.iter_mut().step_by(size + 1).for_each(|entry| *entry = one);
    }

    /// Copies `source[first][middle, last]` to this matrix, as `[last][middle, first]`.
    /// With `middle` 1 this is the transpose.
    pub(crate) fn assign_reversed(&mut self, source: &Self, middle: usize) {
        let (first, last) = (source.rows, source.cols / middle);
        let target = self.reshape(last, middle * first);
        for (index, run) in source.entries().chunks_exact(last).enumerate() {
            let start = index % middle * first + index / middle;
            for (position, &entry) in run.iter().enumerate() {
                target[start + position * middle * first] = entry;
            }
        }
    }

    /// Copies `source[first, second][last]` to this matrix, as `[second][first, last]`.
    pub(crate) fn assign_swapped(&mut self, source: &Self, first: usize) {
        let (second, last) = (source.rows / first, source.cols);
        let target = self.reshape(second, first * last);
        for (index, run) in source.entries().chunks_exact(last).enumerate() {
            target[(index % second * first + index / second) * last..][..last].copy_from_slice(run);
        }
    }
}
