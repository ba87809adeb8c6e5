//! Many short lists in one allocation.

use std::ops::{Index, Range};

/// A list of lists: the rows of a sparse matrix, or the neighbours of each node of a graph.
#[derive(Clone, Debug, PartialEq)]
pub struct Lists<T = u32> {
    /// Where each list starts among the items, and then where the last one ends.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// No lists, with room for so many lists and so many items in all.
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    /// How many lists there are.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Appends a list.
    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    /// Where one list lies among [`Self::items`].
    #[inline(always)]
    pub fn span(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    /// The items of all the lists in turn.
    #[inline(always)]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The same, in place of the lists.
    pub(crate) fn into_items(self) -> Vec<T> {
        self.items
    }

    /// Each list in turn.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator + Clone {
        (0..self.len()).map(|list| &self[list])
    }
}

impl<T: Clone> Lists<T> {
    /// Sorts pairs of a list's number and an item into `count` lists, each in the order given. Every
    /// list is padded with `filler` to a multiple of `multiple`. Calls `placed` with each item's place.
    #[inline]
    pub(crate) fn sorted_and_padded(
        count: usize,
        pairs: impl Iterator<Item = (u32, T)> + Clone,
        (multiple, filler): (usize, T),
        mut placed: impl FnMut(usize),
    ) -> Self {
        let mut starts = vec![0u32; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 1] += 1);
        for list in 0..count {
            starts[list + 1] = starts[list] + starts[list + 1].next_multiple_of(multiple as u32);
        }
        let (mut next, mut items) = (starts.clone(), vec![filler; starts[count] as usize]);
        pairs.for_each(|(list, item)| {
            let place = next[list as usize] as usize;
            next[list as usize] += 1;
            items[place] = item;
            placed(place);
        });
        Self { starts, items }
    }

    /// The same with no padding.
    pub fn sorted(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Default,
    {
        Self::sorted_and_padded(count, pairs, (1, T::default()), |_| ())
    }
}

impl Lists {
    /// Each item, with the number of its list.
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.iter().zip(0..).flat_map(|(list, number)| list.iter().map(move |&item| (item, number)))
    }

    /// For each value under `count`, the lists that hold it.
    pub(crate) fn transposed(&self, count: usize) -> Self {
        Self::sorted(count, self.entries())
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.span(list)]
    }
}

impl<T, L: IntoIterator<Item = T>> FromIterator<L> for Lists<T> {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}
