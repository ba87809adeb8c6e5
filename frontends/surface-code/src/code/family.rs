//! Where each family of codes has its qubits and checks.
//!
//! A code of R rows and C columns lies on a grid of 2R + 1 rows and 2C + 1 columns, with qubits in
//! all cells whose row and column are both odd.

use super::distance::Distance;
use super::parts::Position;
use crate::names::impl_names;

/// The shape of a surface code. Qubits are numbered row by row, and so are checks.
///
/// ```
/// use planartn_surface_code::{Distance, Family, SurfaceCode};
///
/// assert_eq!(SurfaceCode::new(Family::Planar, Distance::square(5)?).qubit_count(), 41);
/// assert_eq!(SurfaceCode::new("rotated".parse()?, Distance::square(5)?).qubit_count(), 25);
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// The code of Bravyi, Suchara and Vargo. Checks (X, Z) act on the qubits (h, v) beside them.
    ///
    /// ```text
    ///     h Z h Z h
    ///     X v X v X
    ///     h Z h Z h
    /// ```
    #[default]
    Planar,
    /// The code with half as many qubits (q). Checks act on those at their corners.
    ///
    /// ```text
    ///         Z
    ///       q   q   q
    ///         X   Z   X
    ///       q   q   q
    ///     X   Z   X
    ///       q   q   q
    ///             Z
    /// ```
    Rotated,
}

impl_names!(Family, "code", { Planar => "planar", Rotated => "rotated" });

impl Family {
    pub(super) fn qubits(self, distance: Distance) -> impl Iterator<Item = Position> {
        cells(distance).filter(move |&(row, col)| match self {
            Self::Planar => (row + col) % 2 == 0 && edges(distance, (row, col)) == [false; 2],
            Self::Rotated => row % 2 == 1 && col % 2 == 1,
        })
    }

    /// Each check, and the bit that it sees: 0, the X bit, for a Z-type check.
    pub(super) fn checks(self, distance: Distance) -> impl Iterator<Item = (Position, usize)> {
        cells(distance).filter_map(move |(row, col)| {
            let edges = edges(distance, (row, col));
            let (bit, exists) = match self {
                Self::Planar => (col % 2, (row + col) % 2 == 1 && edges == [false; 2]),
                Self::Rotated => {
                    // The two types alternate as on a chessboard, and each is missing from two edges.
                    let bit = 1 - (row + col) / 2 % 2;
                    (bit, row % 2 == 0 && col % 2 == 0 && !edges[1 - bit])
                }
            };
            exists.then_some(((row, col), bit))
        })
    }

    /// The cells whose qubits a check acts on. A step off the top or left of the grid wraps round to a
    /// huge number, where no qubit is.
    pub(super) fn around(self, (row, col): Position) -> [Position; 4] {
        let steps = match self {
            Self::Planar => [(-1, 0), (0, 1), (1, 0), (0, -1)],
            Self::Rotated => [(-1, -1), (-1, 1), (1, -1), (1, 1)],
        };
        steps.map(|(down, right)| (row.wrapping_add_signed(down), col.wrapping_add_signed(right)))
    }

    /// Whether a qubit is on the sublattice that the first qubit is not on.
    pub(super) fn is_odd(self, (row, col): Position) -> bool {
        match self {
            Self::Planar => row % 2 == 0,
            Self::Rotated => (row / 2 + col / 2) % 2 == 1,
        }
    }
}

fn cells(distance: Distance) -> impl Iterator<Item = Position> {
    ndarray::indices((2 * distance.rows() + 1, 2 * distance.cols() + 1)).into_iter()
}

/// Whether a cell is on the top or bottom edge of the grid, and whether on the left or right.
fn edges(distance: Distance, (row, col): Position) -> [bool; 2] {
    [row % (2 * distance.rows()) == 0, col % (2 * distance.cols()) == 0]
}
