//! Networks laid out on a rectangular grid.

use std::collections::BTreeMap;
use std::fmt;

use ndarray::{Array, ArrayD, Dimension};

use crate::plan::{Layout, Leg, Placed};
use crate::{Element, Entry, Error, Plan};

/// A side of a cell. The axes of a tensor come in this order.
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
    pub const ALL: [Self; 4] = [Self::Up, Self::Right, Self::Down, Self::Left];

    fn opposite(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }
}

impl fmt::Display for Side {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["up", "right", "down", "left"][*self as usize])
    }
}

/// The way that a sweep crosses a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Column by column, from column 0.
    LeftToRight,
    /// Column by column, from the last.
    RightToLeft,
    /// Row by row, from row 0.
    TopToBottom,
    /// Row by row, from the last.
    BottomToTop,
}

impl Direction {
    /// The sides of a cell that are a layer's input, output, up and down.
    fn sides(self) -> [Side; 4] {
        use Side::{Down, Left, Right, Up};
        match self {
            Self::LeftToRight => [Left, Right, Up, Down],
            Self::RightToLeft => [Right, Left, Up, Down],
            Self::TopToBottom => [Up, Down, Left, Right],
            Self::BottomToTop => [Down, Up, Left, Right],
        }
    }

    /// The layer of a cell, and its place in the layer.
    fn place(self, (row, col): Position) -> (usize, usize) {
        match self {
            Self::LeftToRight => (col, row),
            Self::RightToLeft => (usize::MAX - col, row),
            Self::TopToBottom => (row, col),
            Self::BottomToTop => (usize::MAX - row, col),
        }
    }
}

/// Row and column.
type Position = (usize, usize);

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
    cells: BTreeMap<Position, Cell<T>>,
}

#[derive(Clone, Debug)]
struct Cell<T> {
    /// In standard layout, with four or five axes.
    tensor: ArrayD<T>,
    /// For each side; empty for no weights.
    weights: [Vec<T>; 4],
}

fn bad_tensor((row, col): Position, cause: impl Into<String>) -> Error {
    Error::BadTensor { tensor: format!("the tensor at row {row}, column {col}"), cause: cause.into() }
}

impl<T: Element> Grid<T> {
    /// A grid of empty cells, whose value is 1.
    pub fn new(rows: usize, cols: usize) -> Self {
        Self { rows, cols, cells: BTreeMap::new() }
    }

    /// Puts a tensor in a cell, in place of any tensor and weights there.
    ///
    /// Fails if the cell is outside the grid, if the tensor has other than four or five axes or
    /// an empty one, or if an entry is infinite or NaN.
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
        if let Some((index, entry)) = tensor.iter().enumerate().find(|(_, entry)| !entry.is_finite_number()) {
            return refuse(format!("entry {index} is {entry:?}, which is not finite"));
        }
        let tensor =
            if tensor.is_standard_layout() { tensor } else { tensor.as_standard_layout().into_owned() };
        self.cells.insert((row, col), Cell { tensor: tensor.into_dyn(), weights: Default::default() });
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
    pub fn weigh(&mut self, row: usize, col: usize, side: Side, weights: &[T]) -> Result<(), Error> {
        let refuse = |cause: String| bad_tensor((row, col), cause);
        let cell = self
            .cells
            .get_mut(&(row, col))
            .ok_or_else(|| refuse("insert it before weighing its links".into()))?;
        let size = cell.tensor.shape()[side as usize];
        if weights.len() != size {
            return Err(refuse(format!(
                "its {side} axis has size {size}, but {} weights were given",
                weights.len()
            )));
        }
        if let Some(weight) = weights.iter().find(|weight| !weight.is_positive_number()) {
            return Err(refuse(format!(
                "a weight on its {side} axis is {weight:?}, which is not positive and finite"
            )));
        }
        cell.weights[side as usize] = weights.to_vec();
        Ok(())
    }

    /// Cuts the structure into layers, for a sweep in `direction`.
    ///
    /// Fails if a link has no tensor at its other end or differs in size there, or if tensors
    /// disagree on the size of the open index.
    pub fn plan(&self, direction: Direction) -> Result<Plan, Error> {
        let partners = self.partners()?;
        let mut parameters = 0;
        let mut symbols = |values: &[T]| -> Vec<Entry> {
            let next = |value: &T| {
                value.as_entry().unwrap_or_else(|| {
                    parameters += 1;
                    Entry::Parameter(parameters - 1)
                })
            };
            values.iter().map(next).collect()
        };
        let symbolic: Vec<(Vec<Entry>, [Vec<Entry>; 4])> = (self.cells.values())
            .map(|cell| (symbols(cell.entries()), cell.weights.each_ref().map(|weights| symbols(weights))))
            .collect();

        let mut layout = Layout::default();
        for (index, (&position, cell)) in self.cells.iter().enumerate() {
            let (entries, weights) = &symbolic[index];
            let leg = |side: Side| Leg {
                size: cell.tensor.shape()[side as usize],
                stride: cell.tensor.shape()[side as usize + 1..].iter().product(),
                arriving: &weights[side as usize],
                leaving: partners[index][side as usize]
                    .map_or(&[], |other| &symbolic[other].1[side.opposite() as usize]),
            };
            let open = cell.tensor.shape().get(4).copied();
            let placed =
                Placed { place: direction.place(position), entries, legs: direction.sides().map(leg), open };
            layout.add(placed).map_err(|cause| bad_tensor(position, cause))?;
        }
        Ok(layout.into_plan(self.structure()))
    }

    /// For each tensor and side, the number of the tensor at the other end of the link.
    fn partners(&self) -> Result<Vec<[Option<usize>; 4]>, Error> {
        let cells: Vec<_> = self.cells.iter().collect();
        let mut partners = vec![[None; 4]; cells.len()];
        for (direction, side) in [(Direction::TopToBottom, Side::Right), (Direction::LeftToRight, Side::Down)]
        {
            let mut order: Vec<usize> = (0..cells.len()).collect();
            order.sort_by_key(|&index| direction.place(*cells[index].0));
            let size = |index: usize, side: Side| cells[index].1.tensor.shape()[side as usize];
            let same_line =
                |&a: &usize, &b: &usize| direction.place(*cells[a].0).0 == direction.place(*cells[b].0).0;
            for line in order.chunk_by(same_line) {
                for (end, side) in [(line[0], side.opposite()), (line[line.len() - 1], side)] {
                    if size(end, side) > 1 {
                        let cause = format!(
                            "its {side} axis has size {}, but no tensor lies on that side",
                            size(end, side)
                        );
                        return Err(bad_tensor(*cells[end].0, cause));
                    }
                }
                for (&near, &far) in line.iter().zip(&line[1..]) {
                    let (here, there, (row, col)) =
                        (size(near, side), size(far, side.opposite()), cells[far].0);
                    if here != there {
                        let cause = format!(
                            "its {side} axis has size {here}, but the {} axis at row {row}, column {col} has size {there}",
                            side.opposite()
                        );
                        return Err(bad_tensor(*cells[near].0, cause));
                    }
                    partners[near][side as usize] = Some(far);
                    partners[far][side.opposite() as usize] = Some(near);
                }
            }
        }
        Ok(partners)
    }

    /// Numbers that two grids share just when one plan serves both. A grid of [`Entry`] shares
    /// them with no grid of numbers.
    pub(crate) fn structure(&self) -> Vec<usize> {
        let mut structure = Vec::new();
        for (&(row, col), cell) in &self.cells {
            if cell.entries()[0].as_entry().is_some() {
                return vec![usize::MAX];
            }
            structure.extend([row, col, cell.tensor.ndim()]);
            structure.extend(cell.tensor.shape());
            structure.extend(cell.weights.iter().map(Vec::len));
        }
        structure
    }

    /// Each tensor's entries and its four sets of weights, in the order of the plan's parameters.
    pub(crate) fn parts(&self) -> impl Iterator<Item = (&[T], &[Vec<T>; 4])> {
        self.cells.values().map(|cell| (cell.entries(), &cell.weights))
    }
}

impl<T> Cell<T> {
    fn entries(&self) -> &[T] {
        self.tensor.as_slice().expect("tensors are stored in standard layout")
    }
}
