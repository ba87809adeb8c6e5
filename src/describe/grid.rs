//! Networks laid out on a rectangular grid.

use std::collections::BTreeMap;
use std::fmt;

use ndarray::{Array, ArrayD, Dimension};

use super::entries;
use super::network::{Network, Tensor};
use crate::{Element, Error};

/// A side of a cell. The axes of a tensor come in this order.
///
/// ```
/// # use planartn::*;
/// let shape = [1, 3, 2, 1];
/// assert_eq!(shape[Side::Right as usize], 3);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// Toward row 0.
    Up,
    /// Toward the last column.
    Right,
    /// Toward the last row.
    Down,
    /// Toward column 0.
    Left,
}

impl Side {
    /// The four sides, in the order of a tensor's axes.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Side::ALL.map(|side| side.to_string()), ["up", "right", "down", "left"]);
    /// ```
    pub const ALL: [Self; 4] = [Self::Up, Self::Right, Self::Down, Self::Left];

    pub(crate) fn opposite(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }
}

impl fmt::Display for Side {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["up", "right", "down", "left"][*self as usize])
    }
}

/// Row and column.
pub(crate) type Position = (usize, usize);

/// A network with at most one tensor in each cell of a grid.
///
/// A tensor has the axes up, right, down and left, of any sizes. An axis of size 1 is no link.
/// Any other links to the next tensor on that side: links pass straight through empty cells, and
/// may cross there.
///
/// A fifth axis is the *open index*, which all tensors that have one share. A contraction gives
/// a value for each setting of it. Only the layers from the first such tensor on are repeated, so
/// put them where the sweep ends.
///
/// ```
/// use ndarray::Array;
/// use planartn::{Direction, Grid, Options};
///
/// // A dot product: 1·3 + 2·4.
/// let mut grid = Grid::new(1, 2);
/// grid.insert(0, 0, Array::from_shape_vec((1, 2, 1, 1), vec![1.0, 2.0]).unwrap())?;
/// grid.insert(0, 1, Array::from_shape_vec((1, 1, 1, 2), vec![3.0, 4.0]).unwrap())?;
/// let result = grid.plan(Direction::LeftToRight)?.contract(&grid, &Options::new())?;
/// assert!((result.value().to_scalar() - 11.0).abs() < 1e-12);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grid<T = f64> {
    rows: usize,
    cols: usize,
    pub(crate) cells: BTreeMap<Position, GridTensor<T>>,
}

#[derive(Clone, Debug)]
pub(crate) struct GridTensor<T> {
    /// In standard layout, with four or five axes.
    pub tensor: ArrayD<T>,
    /// The link weights on each side; empty if there are none.
    pub weights: [Vec<T>; 4],
}

pub(crate) fn bad_tensor((row, col): Position, cause: impl Into<String>) -> Error {
    Error::BadTensor { tensor: format!("the tensor at row {row}, column {col}"), cause: cause.into() }
}

impl<T: Element> Grid<T> {
    /// A grid of empty cells, whose value is 1.
    ///
    /// ```
    /// # use planartn::*;
    /// let grid = Grid::<f64>::new(3, 4);
    /// assert_eq!(grid.plan(Direction::LeftToRight)?.contract(&grid, &Options::new())?.value().to_scalar(), 1.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(rows: usize, cols: usize) -> Self {
        Self { rows, cols, cells: BTreeMap::new() }
    }

    /// Puts a tensor in a cell, in place of any tensor and weights there.
    ///
    /// Fails if the cell is outside the grid, if the tensor has other than four or five axes or
    /// an empty one, or if an entry is infinite or NaN.
    ///
    /// ```
    /// # use planartn::*;
    /// // A corner, with links to the right and down.
    /// Grid::new(2, 2).insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 2, 1)))?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn insert<D: Dimension>(&mut self, row: usize, col: usize, tensor: Array<T, D>) -> Result<(), Error> {
        let refuse = |cause: String| Err(bad_tensor((row, col), cause));
        if row >= self.rows || col >= self.cols {
            return refuse(format!("it is outside the grid of {} rows and {} columns", self.rows, self.cols));
        }
        if !(4..=5).contains(&tensor.ndim()) || tensor.is_empty() {
            return refuse(format!(
                "its shape is {:?}, but it needs the axes up, right, down and left, with size 1 where there is no link",
                tensor.shape()
            ));
        }
        let tensor = entries::checked(tensor.into_dyn()).map_err(|cause| bad_tensor((row, col), cause))?;
        self.cells.insert((row, col), GridTensor { tensor, weights: Default::default() });
        Ok(())
    }

    /// Estimates what the network beyond one side of a tensor contributes, for each value of the
    /// link on that side. Weights must be positive, and only their ratios matter.
    ///
    /// Weights change no exact value. They steer truncation toward the states that the rest of
    /// the network will need: while a link joins the swept part to the rest, it is multiplied by
    /// the weights that come from the rest. Messages of belief propagation serve well.
    ///
    /// Fails if the cell is empty, or the count of weights is not the size of the link.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut grid = Grid::new(1, 2);
    /// # grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
    /// # grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
    /// // What lies to the right favours the link's first value.
    /// grid.weigh(0, 0, Side::Right, &[1.0, 0.1])?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weigh(&mut self, row: usize, col: usize, side: Side, weights: &[T]) -> Result<(), Error> {
        let refuse = |cause: String| bad_tensor((row, col), cause);
        let cell = self
            .cells
            .get_mut(&(row, col))
            .ok_or_else(|| refuse("insert it before weighing its links".into()))?;
        let size = cell.tensor.shape()[side as usize];
        entries::check_weights(&format!("{side} axis"), size, weights).map_err(refuse)?;
        cell.weights[side as usize] = weights.to_vec();
        Ok(())
    }

    /// The same tensors with named indices, and no link weights. The grid must have been planned.
    pub(crate) fn to_network(&self) -> Result<Network<T>, Error> {
        const OPEN: &str = "open";
        let (mut network, mut is_open) = (Network::new(), false);
        // The latest tensor in each column and in each row. A link is named after its upper or left end.
        let (mut above, mut before) = (BTreeMap::new(), BTreeMap::new());
        for (number, (&(row, col), cell)) in self.cells.iter().enumerate() {
            let up = above.insert(col, number).unwrap_or(number);
            let left = before.insert(row, number).unwrap_or(number);
            let names = [
                format!("v{up}"),
                format!("h{number}"),
                format!("v{number}"),
                format!("h{left}"),
                OPEN.into(),
            ];
            let axes = cell.tensor.shape().iter().copied().zip(names).filter(|axis| axis.0 > 1);
            let (shape, names): (Vec<usize>, Vec<String>) = axes.unzip();
            is_open |= names.iter().any(|name| name == OPEN);
            let array =
                ArrayD::from_shape_vec(shape, cell.entries().to_vec()).expect("only axes of size 1 are gone");
            network.add(Tensor::new(array, names))?;
        }
        network.set_output(is_open.then_some(OPEN))?;
        Ok(network)
    }
}

impl<T> GridTensor<T> {
    pub(crate) fn entries(&self) -> &[T] {
        entries::entries(&self.tensor)
    }
}
