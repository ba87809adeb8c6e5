//! What a plan needs from a network.

use super::entries::{entries, push_normalized};
use super::grid::Grid;
use super::network::Network;
use crate::{Element, Scalar};

/// A [`Grid`] or a [`Network`].
///
/// ```
/// # use planartn::*;
/// # let mut network = Network::new();
/// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
/// fn ln_abs(plan: &Plan, tensors: &impl Tensors<f64>) -> Result<f64, Error> {
///     Ok(plan.contract(tensors, &Options::new())?.value().ln_abs())
/// }
/// assert!((ln_abs(&network.plan()?, &network)? - 25f64.ln()).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
pub trait Tensors<T>: sealed::Tensors<T> {}

pub(crate) mod sealed {
    pub trait Tensors<T> {
        /// Numbers that two networks share just when one plan serves both.
        fn structure(&self) -> Vec<usize>;

        /// Each tensor's entries and then its link weights, and the power of two that has been taken out of
        /// the value.
        fn parameters(&self) -> (Vec<T>, i64)
        where
            T: crate::Scalar;

        fn as_grid(&self) -> Option<&super::Grid<T>>;
    }
}

impl<T: Element> Tensors<T> for Grid<T> {}

impl<T: Element> sealed::Tensors<T> for Grid<T> {
    fn structure(&self) -> Vec<usize> {
        let mut structure = vec![usize::from(T::as_entries(&[]).is_some())];
        for (&(row, col), cell) in &self.cells {
            structure.extend([row, col, cell.tensor.ndim()]);
            structure.extend(cell.tensor.shape());
            structure.extend(cell.weights.iter().map(Vec::len));
        }
        structure
    }

    /// Each tensor is scaled, so that no product of entries leaves the range of a float.
    fn parameters(&self) -> (Vec<T>, i64)
    where
        T: Scalar,
    {
        let (mut parameters, mut exponent) = (Vec::new(), 0);
        for cell in self.cells.values() {
            exponent += push_normalized(&mut parameters, cell.entries());
            for weights in &cell.weights {
                push_normalized(&mut parameters, weights);
            }
        }
        (parameters, exponent)
    }

    fn as_grid(&self) -> Option<&Grid<T>> {
        Some(self)
    }
}

impl<T: Element> Tensors<T> for Network<T> {}

impl<T: Element> sealed::Tensors<T> for Network<T> {
    fn structure(&self) -> Vec<usize> {
        let mut structure = vec![usize::MAX, usize::from(T::as_entries(&[]).is_some()), self.tensors.len()];
        for tensor in &self.tensors {
            structure.extend([tensor.indices.len(), tensor.weights.len()]);
            structure.extend(tensor.indices.iter().chain(tensor.array.shape()).chain(tensor.weights.keys()));
        }
        structure
            .extend(self.output.iter().flat_map(|output| [output.len()].into_iter().chain(output.clone())));
        structure
    }

    /// They are as they were given: the driver scales them, once it has simplified the network.
    fn parameters(&self) -> (Vec<T>, i64) {
        let mut parameters = Vec::new();
        for tensor in &self.tensors {
            parameters.extend_from_slice(entries(&tensor.array));
            parameters.extend(tensor.weights.values().flatten());
        }
        (parameters, 0)
    }

    fn as_grid(&self) -> Option<&Grid<T>> {
        None
    }
}
