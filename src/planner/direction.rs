//! The four ways to sweep a grid.

use crate::describe::grid::{Position, Side};

/// The way that a sweep crosses a grid.
///
/// ```
/// # use planartn::*;
/// # let mut grid = Grid::new(1, 2);
/// # grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
/// # grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
/// // The grid is one row, of two tensors with a link between them.
/// assert_eq!(grid.plan(Direction::LeftToRight)?.width(), 1);
/// assert_eq!(grid.plan(Direction::TopToBottom)?.width(), 0);
/// # Ok::<(), Error>(())
/// ```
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
    /// Turned by a right angle.
    pub(crate) fn turned(self) -> Self {
        match self {
            Self::LeftToRight => Self::TopToBottom,
            Self::TopToBottom => Self::RightToLeft,
            Self::RightToLeft => Self::BottomToTop,
            Self::BottomToTop => Self::LeftToRight,
        }
    }

    /// The sides of a tensor that become its input, output, up and down in a layer.
    pub(super) fn sides(self) -> [Side; 4] {
        use Side::{Down, Left, Right, Up};
        match self {
            Self::LeftToRight => [Left, Right, Up, Down],
            Self::RightToLeft => [Right, Left, Up, Down],
            Self::TopToBottom => [Up, Down, Left, Right],
            Self::BottomToTop => [Down, Up, Left, Right],
        }
    }

    /// The layer of a tensor, and its height in the layer. Only their order matters.
    pub(super) fn place(self, (row, col): Position) -> (usize, usize) {
        match self {
            Self::LeftToRight => (col, row),
            Self::RightToLeft => (usize::MAX - col, row),
            Self::TopToBottom => (row, col),
            Self::BottomToTop => (usize::MAX - row, col),
        }
    }
}
