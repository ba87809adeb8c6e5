//! The tensors and indices of a network, known by their numbers.

use std::collections::BTreeMap;

use ndarray::ArrayD;

#[derive(Clone, Debug)]
pub(crate) struct NumberedTensor<T> {
    /// In standard layout.
    pub array: ArrayD<T>,
    /// The number of each axis's index.
    pub indices: Vec<usize>,
    pub name: Option<String>,
    pub position: Option<[f64; 2]>,
    /// The link weights on the axes that have any.
    pub weights: BTreeMap<usize, Vec<T>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    pub size: usize,
    /// The tensor of each axis that has it, in rising order.
    pub holders: Vec<usize>,
}
