//! What a sweep gives.

use ndarray::ArrayD;
use num_complex::Complex64;
use smallvec::SmallVec;

use crate::{Error, Scalar, Scaled};

/// The value of a network, and what was given up to get it.
///
/// ```
/// use planartn::{Direction, Grid, Options};
///
/// let mut grid = Grid::new(1, 1);
/// grid.insert(0, 0, ndarray::Array::from_shape_vec((1, 1, 1, 1, 2), vec![3.0, 4.0]).unwrap())?;
/// let result = grid.plan(Direction::LeftToRight)?.contract(&grid, &Options::new())?;
/// assert_eq!(result.values()[1].to_scalar(), 4.0);
/// assert_eq!(result.value().to_scalar(), 7.0);
/// assert!(result.is_exact());
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Contraction<T = f64> {
    /// Never empty.
    pub(crate) values: SmallVec<[Scaled<T>; 4]>,
    /// The sizes of the open indices.
    pub(crate) shape: Vec<usize>,
    pub(crate) discarded_weight: f64,
    pub(crate) largest_bond: usize,
    pub(crate) is_exact: bool,
    pub(crate) error_estimate: Option<f64>,
    /// Whether a value is negative though no entry is.
    pub(crate) has_wrong_sign: bool,
    pub(crate) fused_cells: usize,
}

impl<T: Scalar> Contraction<T> {
    /// The value of the network, summed over its open index if it has one.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut grid = Grid::new(1, 1);
    /// # grid.insert(0, 0, ndarray::array![[[[[3.0, 4.0]]]]])?;
    /// let result = grid.plan(Direction::LeftToRight)?.contract(&grid, &Options::new())?;
    /// assert_eq!(result.value().to_scalar(), 3.0 + 4.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn value(&self) -> Scaled<T> {
        self.values[1..].iter().fold(self.values[0], |sum, &value| sum + value)
    }

    /// The value at each setting of the open indices, in row-major order; just one if there is no open index.
    ///
    /// One that is zero, or far below the others, may be left slightly negative by truncation even if no
    /// entry is. [`Self::checked_values`] marks those.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut grid = Grid::new(1, 1);
    /// # grid.insert(0, 0, ndarray::array![[[[[3.0, 4.0]]]]])?;
    /// let result = grid.plan(Direction::LeftToRight)?.contract(&grid, &Options::new())?;
    /// assert_eq!(result.values(), [Scaled::from(3.0), Scaled::from(4.0)]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn values(&self) -> &[Scaled<T>] {
        &self.values
    }

    /// [`Self::values`], with an axis for each open index.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut network = Network::new();
    /// network.add(Tensor::new(ndarray::array![[1.0, 2.0, 3.0]], ["i", "j"]))?;
    /// network.set_output(["j", "i"])?;
    /// let transpose = network.contract(&Options::new())?.to_array();
    /// assert_eq!((transpose.shape(), transpose[[2, 0]].to_scalar()), (&[3, 1][..], 3.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_array(&self) -> ArrayD<Scaled<T>> {
        ArrayD::from_shape_vec(&self.shape[..], self.values.to_vec())
            .expect("there is a value for each setting")
    }

    /// [`Self::values`], with [`Error::WrongSign`] in place of each that is negative though no entry is.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut grid = Grid::new(1, 1);
    /// # grid.insert(0, 0, ndarray::array![[[[[3.0, 4.0]]]]])?;
    /// let result = grid.plan(Direction::LeftToRight)?.contract(&grid, &Options::new())?;
    /// assert!(result.checked_values().eq([Ok(Scaled::from(3.0)), Ok(Scaled::from(4.0))]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn checked_values(&self) -> impl Iterator<Item = Result<Scaled<T>, Error>> {
        let is_wrong = |value: Scaled<T>| self.has_wrong_sign && value.mantissa().real() < 0.0;
        self.values.iter().map(move |&value| if is_wrong(value) { Err(Error::WrongSign) } else { Ok(value) })
    }

    /// The share of the boundary state's squared norm that each truncation dropped, summed over
    /// the sweep.
    ///
    /// It is a warning, and no bound on the error: the rest of the network may magnify what was
    /// dropped. Compare two bond limits or two directions to estimate the error.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert_eq!(network.contract(&Options::new())?.discarded_weight(), 0.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn discarded_weight(&self) -> f64 {
        self.discarded_weight
    }

    /// With a [tolerance](crate::Options::tolerance): the relative error of the value, estimated as its
    /// larger distance from the two sweeps before, of which one ran the opposite way. With open legs it is
    /// relative to the largest value. It is 0 if nothing was truncated, and leaves out round-off.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let estimate = network.contract(&Options::new().tolerance(1e-6))?.error_estimate();
    /// assert!(estimate.is_some_and(|estimate| estimate <= 1e-6));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn error_estimate(&self) -> Option<f64> {
        self.error_estimate
    }

    /// The largest bond that the boundary state held. For a network that was contracted whole, it is the
    /// least bond limit that allows that.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert!(network.contract(&Options::new().chi(8))?.largest_bond() <= 8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn largest_bond(&self) -> usize {
        self.largest_bond
    }

    /// Whether the bond limit was enough for any values, and there was no cutoff. Round-off is then
    /// the only error, and is that of a direct sum of the network's terms.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert!(network.contract(&Options::new().chi(8))?.is_exact());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// How many cells took the fused path. This is for the engine's own tests, and is not promised.
    #[doc(hidden)]
    pub fn fused_cells(&self) -> usize {
        self.fused_cells
    }
}

impl Contraction<Complex64> {
    pub(super) fn is_finite(&self) -> bool {
        self.discarded_weight.is_finite() && self.values.iter().all(|value| value.is_finite())
    }

    /// With each value times `2^exponent`.
    pub(super) fn shifted(mut self, exponent: i64) -> Self {
        self.values.iter_mut().for_each(|value| *value = value.shifted(exponent));
        self
    }

    /// The same result in the caller's type.
    pub(super) fn narrow<T: Scalar>(self) -> Contraction<T> {
        let narrow =
            |value: &Scaled<Complex64>| Scaled::new(T::from_complex(value.mantissa()), value.exponent());
        Contraction {
            values: self.values.iter().map(narrow).collect(),
            shape: self.shape,
            discarded_weight: self.discarded_weight,
            largest_bond: self.largest_bond,
            is_exact: self.is_exact,
            error_estimate: self.error_estimate,
            has_wrong_sign: self.has_wrong_sign,
            fused_cells: self.fused_cells,
        }
    }
}
