//! Walks through a tensor's entries in the order of other axes.

use std::borrow::Cow;

use smallvec::SmallVec;

/// Some axes, from the slowest to the fastest: the size of each, and how far a step along it moves through a
/// tensor.
pub(super) struct Strides(SmallVec<[(usize, usize); 8]>);

impl Strides {
    /// The axes `wanted` of a tensor that is stored with the axes `own`. One that it repeats moves along the
    /// diagonal, and one that it lacks does not move.
    pub(super) fn new(own: &[usize], wanted: &[usize], sizes: &[usize]) -> Self {
        let mut axes: SmallVec<[(usize, usize); 8]> = SmallVec::new();
        for &index in wanted {
            let (mut stride, mut step) = (0, 1);
            for &other in own.iter().rev() {
                stride += if other == index { step } else { 0 };
                step *= sizes[other];
            }
            // Axes that lie next to each other in the tensor are walked as one.
            match axes.last_mut() {
                Some(outer) if outer.1 == stride * sizes[index] => *outer = (outer.0 * sizes[index], stride),
                _ => axes.push((sizes[index], stride)),
            }
        }
        Self(axes)
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|axis| axis.0).product()
    }

    /// Where the walk is in the tensor after so many steps.
    #[inline]
    pub(super) fn offset(&self, mut step: usize) -> usize {
        let mut offset = 0;
        for &(size, stride) in self.0.iter().rev() {
            offset += step % size * stride;
            step /= size;
        }
        offset
    }

    /// The entries that the walk meets, in order.
    pub(super) fn gather<'a, E: Copy>(&self, entries: &'a [E]) -> Cow<'a, [E]> {
        if matches!(self.0[..], [] | [(_, 1)]) {
            return entries[..self.count()].into();
        }
        let mut gathered = Vec::with_capacity(self.count());
        self.for_each_run(|start, run| gathered.extend(run.iter().map(|offset| entries[start + offset])));
        gathered.into()
    }

    /// Writes `values` to the entries that the walk meets, in order.
    pub(super) fn scatter<E: Copy>(&self, values: &[E], entries: &mut [E]) {
        let mut values = values.iter();
        self.for_each_run(|start, run| {
            run.iter().zip(&mut values).for_each(|(offset, &value)| entries[start + offset] = value)
        });
    }

    /// Splits the walk into runs over the fastest axes, which all have the same offsets from their start.
    fn for_each_run(&self, mut visit: impl FnMut(usize, &[usize])) {
        /// A run this long makes the cost of starting one small, and its offsets stay in the cache.
        const RUN: usize = 256;
        let (mut outer, mut inner) = (Self(self.0.clone()), Self(SmallVec::new()));
        while inner.count() < RUN
            && let Some((size, stride)) = outer.0.pop()
        {
            // A long axis is divided between the two, if it can be.
            let part = (2..=RUN).rev().find(|part| size > RUN && size.is_multiple_of(*part)).unwrap_or(size);
            outer.0.extend((part < size).then_some((size / part, stride * part)));
            inner.0.insert(0, (part, stride));
        }
        let run: SmallVec<[usize; 32]> = (0..inner.count()).map(|step| inner.offset(step)).collect();
        (0..outer.count()).for_each(|step| visit(outer.offset(step), &run));
    }
}
