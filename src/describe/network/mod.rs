//! Networks of tensors with named indices, on any graph.

mod parts;

use std::collections::{BTreeMap, HashMap};

use ndarray::{Array, ArrayD, Dimension};

use self::parts::{Index, NumberedTensor};
use super::entries;
use crate::{Element, Error};

/// An array with a name for each axis, to be added to a [`Network`].
///
/// ```
/// use planartn::Tensor;
///
/// let tensor = Tensor::new(ndarray::array![[1.0, 2.0], [3.0, 4.0]], ["i", "j"]).name("A").position([0.0, 1.5]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Tensor<T = f64> {
    array: ArrayD<T>,
    indices: Vec<String>,
    name: Option<String>,
    position: Option<[f64; 2]>,
}

impl<T> Tensor<T> {
    /// The indices name the axes in order. They may be strings, numbers or anything that prints.
    ///
    /// ```
    /// # use planartn::*;
    /// let link = Tensor::new(ndarray::Array2::<f64>::eye(2), [7, 8]);
    /// ```
    pub fn new<D: Dimension>(array: Array<T, D>, indices: impl IntoIterator<Item: ToString>) -> Self {
        let indices = indices.into_iter().map(|index| index.to_string()).collect();
        Self { array: array.into_dyn(), indices, name: None, position: None }
    }

    /// Gives it a name, for error messages.
    ///
    /// ```
    /// # use planartn::*;
    /// let refusal = Network::new().add(Tensor::new(ndarray::array![f64::NAN], ["i"]).name("field"));
    /// assert!(refusal.unwrap_err().to_string().contains("field"));
    /// ```
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Gives it a place in a drawing of the network. If every tensor with a link has one, the sweep
    /// follows the drawing.
    ///
    /// ```
    /// # use planartn::*;
    /// let corner = Tensor::new(ndarray::Array2::<f64>::eye(2), ["right", "down"]).position([0.0, 0.0]);
    /// ```
    pub fn position(self, position: [f64; 2]) -> Self {
        Self { position: Some(position), ..self }
    }
}

/// Tensors in any order, joined by the indices that they share.
///
/// Every index is summed over, and must occur at least twice, unless an [output](Self::set_output) is set.
/// More than two tensors may share an index, two may share several, and one may repeat an index. The graph
/// need not be connected, nor planar: links that must cross are swapped past each other, at a cost in
/// accuracy or time.
///
/// ```
/// use ndarray::array;
/// use planartn::{Network, Options, Tensor};
///
/// // The trace of the cube of a matrix.
/// let mut network = Network::new();
/// for indices in [["i", "j"], ["j", "k"], ["k", "i"]] {
///     network.add(Tensor::new(array![[1.0, 1.0], [1.0, 0.0]], indices))?;
/// }
/// let value = network.contract(&Options::new())?.value();
/// assert!((value.to_scalar() - 4.0).abs() < 1e-12);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network<T = f64> {
    pub(crate) tensors: Vec<NumberedTensor<T>>,
    pub(crate) indices: Vec<Index>,
    /// The number of the index with each name.
    pub(crate) numbers: HashMap<String, usize>,
    /// The open indices, once they have been set.
    pub(crate) output: Option<Vec<usize>>,
}

fn describe(number: usize, name: Option<&String>) -> String {
    name.map_or_else(|| format!("tensor {number}"), |name| format!("tensor {number} ({name:?})"))
}

impl<T: Element> Default for Network<T> {
    fn default() -> Self {
        Self { tensors: Vec::new(), indices: Vec::new(), numbers: HashMap::new(), output: None }
    }
}

impl<T: Element> Network<T> {
    /// A network with no tensors, whose value is 1.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Network::<f64>::new().contract(&Options::new())?.value().to_scalar(), 1.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a tensor. Messages count tensors from 0, in the order added.
    ///
    /// Fails, and changes nothing, if it does not have one index for each axis, if an axis is empty
    /// or differs in size from another with its index, or if an entry or the position is infinite
    /// or NaN.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut network = Network::new();
    /// network.add(Tensor::new(ndarray::array![1.0, 2.0], ["i"]))?;
    /// assert!(network.add(Tensor::new(ndarray::array![1.0, 2.0, 3.0], ["i"])).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn add(&mut self, tensor: Tensor<T>) -> Result<(), Error> {
        let Tensor { array, indices: names, name, position } = tensor;
        let number = self.tensors.len();
        let refuse = |cause| Error::BadTensor { tensor: describe(number, name.as_ref()), cause };
        self.check_axes(&names, array.shape()).map_err(refuse)?;
        if let Some(position) = position.filter(|position| !position.iter().all(|x| x.is_finite())) {
            return Err(refuse(format!("its position {position:?} is not finite")));
        }
        let array = entries::checked(array).map_err(refuse)?;

        let join = |(name, &size): (String, &usize)| {
            let index = *self.numbers.entry(name).or_insert(self.indices.len());
            if index == self.indices.len() {
                self.indices.push(Index { size, holders: Vec::with_capacity(2) });
            }
            self.indices[index].holders.push(number);
            index
        };
        let indices = names.into_iter().zip(array.shape()).map(join).collect();
        self.tensors.push(NumberedTensor { array, indices, name, position, weights: BTreeMap::new() });
        Ok(())
    }

    /// Leaves these indices open, as the axes of the result in this order. Every other index is then summed,
    /// even one that a single tensor holds.
    ///
    /// Fails, and changes nothing, if no tensor has one of them yet, or if one is given twice.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut network = Network::new();
    /// network.add(Tensor::new(ndarray::array![[1.0, 2.0], [3.0, 4.0]], ["row", "column"]))?;
    /// network.set_output(["column"])?;
    /// let sums = network.contract(&Options::new())?.to_array().mapv(Scaled::to_scalar);
    /// assert_eq!(sums, ndarray::array![4.0, 6.0].into_dyn());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn set_output(&mut self, indices: impl IntoIterator<Item: ToString>) -> Result<(), Error> {
        let (mut output, mut is_open) = (Vec::new(), vec![false; self.indices.len()]);
        for name in indices.into_iter().map(|index| index.to_string()) {
            let refuse = |cause: &str| Error::BadSetting(format!("the output has the index {name:?}{cause}"));
            let &index = self.numbers.get(&name).ok_or_else(|| refuse(", but no tensor has it"))?;
            if std::mem::replace(&mut is_open[index], true) {
                return Err(refuse(" twice"));
            }
            output.push(index);
        }
        self.output = Some(output);
        Ok(())
    }

    /// Estimates what the network beyond one index of a tensor contributes, for each value of that index.
    /// These are the link weights of [`Grid::weigh`](crate::Grid::weigh), and change no exact value. The
    /// planner keeps a link that has any, and does not simplify it away.
    ///
    /// Fails if there is no such tensor, if it lacks the index, or unless there is one positive weight for
    /// each value.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// // What lies beyond tensor 0 favours the first value of `i`.
    /// network.weigh(0, "i", &[1.0, 0.1])?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weigh(&mut self, tensor: usize, index: impl ToString, weights: &[T]) -> Result<(), Error> {
        let name = index.to_string();
        let Some(found) = self.tensors.get_mut(tensor) else {
            let cause = "add it before weighing its links".into();
            return Err(Error::BadTensor { tensor: describe(tensor, None), cause });
        };
        let refuse = |cause| Error::BadTensor { tensor: describe(tensor, found.name.as_ref()), cause };
        let axis = found.indices.iter().position(|index| self.numbers.get(&name) == Some(index));
        let axis = axis.ok_or_else(|| refuse(format!("it has no index {name:?} to weigh")))?;
        entries::check_weights(&format!("index {name:?}"), found.array.shape()[axis], weights)
            .map_err(refuse)?;
        found.weights.insert(axis, weights.to_vec());
        Ok(())
    }

    /// Fails, with the cause, unless each axis has one index, whose size is the same wherever it occurs.
    fn check_axes(&self, names: &[String], shape: &[usize]) -> Result<(), String> {
        if names.len() != shape.len() {
            return Err(format!(
                "its shape {shape:?} has {} axes, but it has {} indices",
                shape.len(),
                names.len()
            ));
        }
        let mut own = HashMap::new();
        for (name, &size) in names.iter().zip(shape) {
            let known = self.numbers.get(name).map(|&index| &self.indices[index]);
            let earlier = *own.entry(name).or_insert(size);
            let cause = match known {
                _ if size == 0 => "but must have at least 1".into(),
                Some(index) if index.size != size => {
                    format!("but size {} in {}", index.size, self.describe(index.holders[0]))
                }
                _ if earlier != size => format!("but also size {earlier}"),
                _ => continue,
            };
            return Err(format!("its index {name:?} has size {size}, {cause}"));
        }
        Ok(())
    }

    /// Fails if an index occurs only once, and no output is set.
    pub(crate) fn check_closed(&self) -> Result<(), Error> {
        let open = self
            .numbers
            .iter()
            .filter(|(_, index)| self.output.is_none() && self.indices[**index].holders.len() == 1)
            .min_by_key(|pair| pair.1);
        if let Some((name, &index)) = open {
            let cause = format!(
                "its index {name:?} is open: no other tensor has it. Check its spelling, or close it with a vector"
            );
            return Err(Error::BadTensor { tensor: self.describe(self.indices[index].holders[0]), cause });
        }
        Ok(())
    }

    pub(crate) fn describe(&self, tensor: usize) -> String {
        describe(tensor, self.tensors[tensor].name.as_ref())
    }
}
