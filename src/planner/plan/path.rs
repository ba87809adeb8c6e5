//! A contraction path: which tensors are contracted with which, two at a time.

use smallvec::SmallVec;

/// The index of each axis of a tensor.
pub(crate) type Labels = SmallVec<[usize; 4]>;

/// One contraction of two tensors, as `einsum` writes it: an index that the result lacks is summed.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub operands: [Labels; 2],
    pub result: Labels,
}

/// The steps of a *tree* make one tensor. They are in reverse Polish notation: a step puts a tensor on a
/// stack, or replaces the last two there by their product.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// One of the given tensors, by the number that it was given under.
    Tensor(usize),
    /// The tensor that is 1 where its `rank` axes have one value, and 0 elsewhere. With no axes it is the
    /// number 1.
    Copy {
        size: usize,
        rank: usize,
    },
    Product(Box<Product>),
}

/// Some trees, among which each given tensor occurs once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Path {
    /// The size of each index.
    pub sizes: Vec<usize>,
    pub steps: Vec<Step>,
    /// Where the steps of each tree end.
    pub ends: Vec<usize>,
}

impl Path {
    pub(crate) fn tree(&self, number: usize) -> &[Step] {
        &self.steps[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }
}

/// A path that contracts a whole network.
#[derive(Debug)]
pub(crate) struct ExactPath {
    /// Two trees, which need nothing of each other.
    pub halves: Path,
    /// The product of those two. Its result has the open indices, in order.
    pub last: Product,
    /// The entries of the largest tensor that it makes, and of all of them.
    pub largest: f64,
    pub total: f64,
    /// Roughly its time, in multiply-adds.
    pub cost: f64,
}
