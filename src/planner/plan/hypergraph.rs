//! The structure of a network, without its names and numbers.

use smallvec::SmallVec;

use super::path::Labels;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hypergraph {
    /// The size of each index.
    pub sizes: Vec<usize>,
    /// The index of each axis of each tensor.
    pub tensors: Vec<Labels>,
    pub positions: Vec<Option<[f64; 2]>>,
    /// The open indices.
    pub output: Vec<usize>,
    /// The tensor and the index of each list of link weights.
    pub weighted: Vec<[usize; 2]>,
}

impl Hypergraph {
    /// For each index, the tensors that have it, each named once, in rising order. An index of size 1 links
    /// nothing, and has none.
    pub(crate) fn holders(&self) -> Vec<SmallVec<[usize; 2]>> {
        let mut holders = vec![SmallVec::new(); self.sizes.len()];
        for (tensor, labels) in self.tensors.iter().enumerate() {
            for &index in labels {
                if self.sizes[index] > 1 && holders[index].last() != Some(&tensor) {
                    holders[index].push(tensor);
                }
            }
        }
        holders
    }

    pub(crate) fn shape(&self, tensor: usize) -> Labels {
        self.tensors[tensor].iter().map(|&index| self.sizes[index]).collect()
    }

    /// For each index, whether it is among `indices`.
    pub(crate) fn marks(&self, indices: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut marks = vec![false; self.sizes.len()];
        indices.into_iter().for_each(|index| marks[index] = true);
        marks
    }
}
