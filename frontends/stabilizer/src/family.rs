//! The codes that are built in, and where the colour and toric codes have their qubits and checks.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;

use planartn_surface_code::Pauli::{self, I, X, Y, Z};
use planartn_surface_code::{Deformation, Distance, Family, SurfaceCode};

use crate::stabilizers::MAX_QUBITS;
use crate::{Code, Error, StabilizerCode};

/// A family of codes that is built in. Qubits are numbered row by row, and so are checks.
///
/// ```
/// use planartn_stabilizer::CodeFamily;
/// use planartn_surface_code::Deformation;
///
/// let steane = "colour".parse::<CodeFamily>()?.build("3".parse()?, Deformation::None)?;
/// assert_eq!(steane.qubit_count(), 7);
/// # Ok::<(), planartn_stabilizer::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CodeFamily {
    /// The planar or the rotated surface code.
    Surface(Family),
    /// The triangular colour code on hexagons. Each face (F) has an X check and then a Z check, on the qubits
    /// (q) around it.
    ///
    /// ```text
    ///           q
    ///         q   F
    ///       F   q   q
    ///     q   q   F   q
    /// ```
    Colour,
    /// Kitaev's code on a torus, with two logical qubits. Checks (X, Z) act on the qubits (h, v) beside them,
    /// and the grid wraps round both ways.
    ///
    /// ```text
    ///     h Z h Z
    ///     X v X v
    ///     h Z h Z
    ///     X v X v
    /// ```
    Toric,
}

/// Row and column.
type Cell = (usize, usize);
/// What a check applies, and the cells that it applies that to if they are qubits.
type Check = (Pauli, Vec<Cell>);

impl CodeFamily {
    /// The code of this size.
    ///
    /// Fails for a colour code unless the distance is odd and at least 3, and for a toric code unless both sides
    /// are at least 2. Either may have up to 10,000 qubits. The colour code has no `Xzzx`.
    ///
    /// ```
    /// # use planartn_stabilizer::*;
    /// let toric = CodeFamily::Toric.build("3x4".parse()?, "xzzx".parse()?)?;
    /// assert_eq!((toric.qubit_count(), toric.logical_qubit_count()), (24, 2));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn build(self, distance: Distance, deformation: Deformation) -> Result<Code, Error> {
        let (rows, cols) = (distance.rows(), distance.cols());
        let refuse = |cause: &str| {
            let size = if rows == cols { rows.to_string() } else { distance.to_string() };
            Err(Error::BadSetting(format!("the distance is {size}, but {cause}")))
        };
        let (qubits, checks) = match self {
            Self::Surface(family) => {
                return Ok(SurfaceCode::new(family, distance).with_deformation(deformation).into());
            }
            Self::Colour if rows != cols || rows % 2 == 0 || rows < 3 => {
                return refuse("a colour code's must be one odd number, from 3 up");
            }
            Self::Colour if deformation == Deformation::Xzzx => {
                return Err(Error::BadSetting(
                    "the colour code has no deformation xzzx: use none or xy".into(),
                ));
            }
            Self::Colour => colour(rows),
            Self::Toric if rows.min(cols) < 2 => return refuse("a toric code's must be at least 2"),
            Self::Toric => toric(rows, cols),
        };
        if qubits.len() > MAX_QUBITS {
            return refuse(&format!(
                "that {self} code has {} qubits, and the limit is {MAX_QUBITS}",
                qubits.len()
            ));
        }
        let numbers: HashMap<Cell, usize> = qubits.iter().copied().zip(0..).collect();
        let stabilizer = |(pauli, cells): Check| {
            let mut paulis = vec![I; qubits.len()];
            for (cell, &qubit) in cells.iter().filter_map(|cell| numbers.get_key_value(cell)) {
                paulis[qubit] = match (deformation, pauli) {
                    (Deformation::Xzzx, _) if cell.0 % 2 == 1 => pauli * Y,
                    (Deformation::Xy, Z) => Y,
                    _ => pauli,
                };
            }
            paulis.into()
        };
        let code = StabilizerCode::new(checks.into_iter().map(stabilizer))?;
        Ok(Code { lattice: Some((self.to_string(), distance, deformation)), ..code.into() })
    }
}

/// Row r of the triangle has r + 1 cells, and every third cell is a face.
fn colour(distance: usize) -> (Vec<Cell>, Vec<Check>) {
    let cells = (0..=3 * (distance - 1) / 2).flat_map(|row| (0..=row).map(move |col| (row, col)));
    let (faces, qubits): (Vec<Cell>, Vec<Cell>) = cells.partition(|(row, col)| (row + col) % 3 == 2);
    // A step off the left wraps round to a huge number, where no qubit is.
    let around = |(row, col): Cell| {
        let steps = [(-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1)];
        steps.map(|(down, right)| (row.wrapping_add_signed(down), col.wrapping_add_signed(right))).to_vec()
    };
    (qubits, faces.into_iter().flat_map(|face| [(X, around(face)), (Z, around(face))]).collect())
}

fn toric(rows: usize, cols: usize) -> (Vec<Cell>, Vec<Check>) {
    let (height, width) = (2 * rows, 2 * cols);
    let cells = (0..height).flat_map(|row| (0..width).map(move |col| (row, col)));
    let (qubits, checks): (Vec<Cell>, Vec<Cell>) = cells.partition(|(row, col)| (row + col) % 2 == 0);
    let check = |(row, col): Cell| {
        let steps = [(height - 1, 0), (0, width - 1), (0, 1), (1, 0)];
        ([Z, X][row % 2], steps.map(|(down, right)| ((row + down) % height, (col + right) % width)).to_vec())
    };
    (qubits, checks.into_iter().map(check).collect())
}

impl FromStr for CodeFamily {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "colour" | "color" => Ok(Self::Colour),
            "toric" => Ok(Self::Toric),
            _ => text.parse().map(Self::Surface).map_err(|_| {
                Error::BadSetting(format!(
                    "the code is {text:?}, but must be one of planar, rotated, colour, toric"
                ))
            }),
        }
    }
}

impl fmt::Display for CodeFamily {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Surface(family) => family.fmt(formatter),
            Self::Colour => formatter.pad("colour"),
            Self::Toric => formatter.pad("toric"),
        }
    }
}
