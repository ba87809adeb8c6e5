//! The environment of every tensor of a network, and what is read from those.
//!
//! `truncated` finds them between the boundary states of two opposite sweeps, and `exact` by going back along
//! the path that contracts the network whole. `solution` chooses between the two.

mod exact;
mod shared;
mod solution;
mod truncated;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::ControlFlow;

use ndarray::{ArrayD, ArrayViewD, Axis};

use self::shared::Solved;
use crate::describe::entries::{checked, entries};
use crate::describe::tensors::sealed::Tensors;
use crate::{Contraction, Error, Network, Options, Plan, Progress, Scalar};

/// The derivative of ln Z with respect to each tensor of a network, where Z is its value.
///
/// Z is linear in each tensor, so contracting a tensor's environment with any array gives Z with that array
/// in the tensor's place, over Z.
///
/// ```
/// use ndarray::array;
/// use planartn::{Network, Options, Tensor};
///
/// // Two spins that tend to agree, and a field on the first.
/// let mut network = Network::new();
/// network.add(Tensor::new(array![3.0, 1.0], ["a"]))?;
/// network.add(Tensor::new(array![[2.0, 1.0], [1.0, 2.0]], ["a", "b"]))?;
/// network.add(Tensor::new(array![1.0, 1.0], ["b"]))?;
/// let environments = network.environments(&Options::new().chi(16))?;
/// assert!((environments.marginal("b")?[0] - 7.0 / 12.0).abs() < 1e-12);
/// # Ok::<(), planartn::Error>(())
/// ```
pub struct Environments<T = f64> {
    network: Network<T>,
    contraction: Contraction<T>,
    discrepancy: f64,
    tensors: Vec<ArrayD<T>>,
    solution: Box<dyn shared::Solution>,
}

impl<T: Scalar> Network<T> {
    /// Plans the network, and finds its environments. Fails where [`Self::plan`] or [`Plan::environments`]
    /// does.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert_eq!(network.environments(&Options::new())?.tensors().len(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn environments(&self, options: &Options) -> Result<Environments<T>, Error> {
        self.plan()?.environments(self, options)
    }
}

impl Plan {
    /// The environments of all the tensors, in about three times the time of one contraction. The work is
    /// shared among the threads of the current `rayon` pool, which change no bit of the result.
    ///
    /// A tolerance raises the bond until the value settles, and the [discrepancy](Environments::discrepancy)
    /// is within it too. Link weights are not used.
    ///
    /// Fails where [`Self::contract`] does, if the network has open legs, or if its value is zero.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let environments = network.plan()?.environments(&network, &Options::new().chi(8))?;
    /// assert!((environments.tensors()[0][1] - 4.0 / 25.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn environments<T: Scalar>(
        &self,
        network: &Network<T>,
        options: &Options,
    ) -> Result<Environments<T>, Error> {
        self.environments_with_progress(network, options, |_| ControlFlow::Continue(()))
    }

    /// [`Self::environments`], with an observer as in [`Self::contract_with_progress`]. Any thread may call
    /// it.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let stopped = network.plan()?.environments_with_progress(&network, &Options::new(), |_| std::ops::ControlFlow::Break(()));
    /// assert_eq!(stopped.unwrap_err(), Error::Cancelled);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn environments_with_progress<T: Scalar>(
        &self,
        network: &Network<T>,
        options: &Options,
        mut observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Environments<T>, Error> {
        options.check()?;
        self.check_structure(network)?;
        if !self.shape.is_empty() {
            return Err(Error::BadSetting(
                "environments need a network with one value, but this one has open legs".into(),
            ));
        }
        let Solved { contraction, discrepancy, derivatives, solution } =
            solution::solve(self, T::erase_type(&network.parameters().0), options, &mut observer)?;
        let array = |(tensor, entries): (usize, Vec<_>)| {
            let entries = entries.into_iter().map(T::from_complex).collect();
            ArrayD::from_shape_vec(network.tensors[tensor].array.shape(), entries)
                .expect("each entry has a derivative")
        };
        let tensors = derivatives.into_iter().enumerate().map(array).collect();
        Ok(Environments {
            network: network.clone(),
            contraction: contraction.narrow(),
            discrepancy,
            tensors,
            solution,
        })
    }
}

impl<T: Scalar> Environments<T> {
    /// The network's value. Its discarded weight is the larger of the two sweeps'.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert_eq!(network.environments(&Options::new())?.contraction().value().to_scalar(), 25.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn contraction(&self) -> &Contraction<T> {
        &self.contraction
    }

    /// Each layer gives the value again, between the states of the two sweeps. This is the largest relative
    /// distance of those from [`Self::contraction`], or 0 if nothing was truncated. It is a guide to the
    /// error of the environments, which may be far larger than that of the value. Near 1 or above, they are
    /// meaningless.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert_eq!(network.environments(&Options::new())?.discrepancy(), 0.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn discrepancy(&self) -> f64 {
        self.discrepancy
    }

    /// ∂ ln Z / ∂T for each tensor T, in the order added and in its shape. Nothing is conjugated.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut trace = Network::new();
    /// trace.add(Tensor::new(ndarray::array![[1.0, 5.0], [0.0, 3.0]], ["i", "i"]))?;
    /// assert_eq!(trace.environments(&Options::new())?.tensors()[0], ndarray::Array2::eye(2).into_dyn() / 4.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn tensors(&self) -> &[ArrayD<T>] {
        &self.tensors
    }

    /// Z with an index fixed to each of its values, over Z. Fails if no tensor has the index.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert!((network.environments(&Options::new())?.marginal("i")?[0] - 9.0 / 25.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn marginal(&self, index: impl ToString) -> Result<Vec<T>, Error> {
        let name = index.to_string();
        let &index = self
            .network
            .numbers
            .get(&name)
            .ok_or_else(|| Error::BadSetting(format!("no tensor has the index {name:?}")))?;
        let (tensor, axis) = self.first_axis(index);
        let slices = self.network.tensors[tensor]
            .array
            .axis_iter(Axis(axis))
            .zip(self.tensors[tensor].axis_iter(Axis(axis)));
        Ok(slices.map(|(entries, environment)| overlap(entries, environment)).collect())
    }

    /// Z with some tensors replaced, over Z. Each is given by its number, with an array of its shape.
    ///
    /// One tensor costs only a dot product. Several cost a contraction of what lies between them. Fails if a
    /// tensor does not exist or is given twice, or if an array has the wrong shape or an entry that is not
    /// finite.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let signed = ndarray::array![3.0, -4.0].into_dyn();
    /// let magnetisation = network.environments(&Options::new())?.expectation([(0, signed)])?;
    /// assert!((magnetisation + 7.0 / 25.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn expectation(
        &self,
        replacements: impl IntoIterator<Item = (usize, ArrayD<T>)>,
    ) -> Result<T, Error> {
        let mut arrays = BTreeMap::new();
        for (tensor, array) in replacements {
            let Some(shape) = self.tensors.get(tensor).map(ArrayD::shape) else {
                return Err(Error::BadSetting(format!(
                    "there is no tensor {tensor} to replace: the network has {}",
                    self.tensors.len()
                )));
            };
            let refuse = |cause| Error::BadTensor {
                tensor: format!("the replacement of {}", self.network.describe(tensor)),
                cause,
            };
            if array.shape() != shape {
                return Err(refuse(format!("its shape is {:?}, but must be {shape:?}", array.shape())));
            }
            if arrays.insert(tensor, checked(array).map_err(refuse)?).is_some() {
                return Err(refuse("it is given twice".into()));
            }
        }
        match arrays.first_key_value() {
            None => Ok(T::constant(1.0)),
            Some((&tensor, array)) if arrays.len() == 1 => {
                Ok(overlap(array.view(), self.tensors[tensor].view()))
            }
            _ => {
                let erased: Vec<_> =
                    arrays.iter().map(|(&tensor, array)| (tensor, T::erase_type(entries(array)))).collect();
                Ok(T::from_complex(self.solution.expectation(&erased)?))
            }
        }
    }

    /// Draws `count` independent settings of all the indices, each in proportion to its term of Z, and gives
    /// each index's values under its name. They are as exact as the environments, and depend only on the
    /// seed.
    ///
    /// Fails if an entry is negative or complex, or if the samples would not fit in memory.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut network = Network::new();
    /// network.add(Tensor::new(ndarray::array![[0.0, 1.0], [1.0, 0.0]], ["a", "b"]))?;
    /// network.set_output([""; 0])?;
    /// let samples = network.environments(&Options::new())?.sample(100, 7)?;
    /// assert!(samples["a"].iter().zip(&samples["b"]).all(|(a, b)| a != b));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sample(&self, count: usize, seed: u64) -> Result<BTreeMap<String, Vec<usize>>, Error> {
        self.sample_with_progress(count, seed, |_| ControlFlow::Continue(()))
    }

    /// [`Self::sample`], with an observer as in [`Plan::environments_with_progress`].
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let stopped = network.environments(&Options::new())?.sample_with_progress(10, 1, |_| std::ops::ControlFlow::Break(()));
    /// assert_eq!(stopped, Err(Error::Cancelled));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sample_with_progress(
        &self,
        count: usize,
        seed: u64,
        mut observer: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<BTreeMap<String, Vec<usize>>, Error> {
        let is_weight = |entry: &T| entry.magnitude() == 0.0 || entry.is_positive_number();
        if let Some(tensor) =
            self.network.tensors.iter().position(|tensor| !tensor.array.iter().all(is_weight))
        {
            return Err(Error::NotAProbability { tensor: self.network.describe(tensor) });
        }
        solution::check_samples(count, self.network.tensors.len() + self.network.indices.len())?;
        let offsets = self.solution.sample(count, seed, &mut observer)?;
        let values = |(name, &index): (&String, &usize)| {
            let (tensor, axis) = self.first_axis(index);
            let shape = self.tensors[tensor].shape();
            let stride: usize = shape[axis + 1..].iter().product();
            (name.clone(), offsets[tensor].iter().map(|offset| offset / stride % shape[axis]).collect())
        };
        Ok(self.network.numbers.iter().map(values).collect())
    }

    /// The first tensor that has an index, and its axis there.
    fn first_axis(&self, index: usize) -> (usize, usize) {
        let tensor = self.network.indices[index].holders[0];
        (
            tensor,
            self.network.tensors[tensor].indices.iter().position(|&other| other == index).unwrap_or_default(),
        )
    }
}

/// The derivative with respect to an entry that is zero may be beyond the range of a float, and is left out.
fn overlap<T: Scalar>(entries: ArrayViewD<'_, T>, environment: ArrayViewD<'_, T>) -> T {
    let terms = entries.iter().zip(&environment).filter(|pair| *pair.0 != T::zero());
    terms.fold(T::zero(), |sum, (&entry, &derivative)| sum + entry * derivative)
}

impl<T: fmt::Debug> fmt::Debug for Environments<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Environments")
            .field("contraction", &self.contraction)
            .field("tensors", &self.tensors)
            .finish_non_exhaustive()
    }
}
