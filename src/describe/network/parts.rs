//! The tensors and indices of a network, known by their numbers.

use ndarray::ArrayD;

#[derive(Clone, Debug)]
pub(crate) struct NumberedTensor<T> {
    /// In standard layout.
    pub array: ArrayD<T>,
    /// The number of each axis's index.
    pub indices: Vec<usize>,
    pub name: Option<String>,
    pub position: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    pub size: usize,
    /// The tensor of each axis that has it, in rising order.
    pub holders: Vec<usize>,
}

impl Index {
    /// The tensors that have it, each named once even if it repeats the index.
    pub(crate) fn distinct_holders(&self) -> Vec<usize> {
        self.holders.chunk_by(|a, b| a == b).map(|run| run[0]).collect()
    }
}
