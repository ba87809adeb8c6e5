//! The one description of a code that every decoder works from.

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::str::FromStr;

use planartn::Side;

use crate::{Error, Pauli, PauliString, Syndrome};

/// The most rows or columns of a code. A plan at this size takes about a gigabyte.
const MAX_DISTANCE: usize = 500;

/// The rows and columns of a code: the weights of its logical Z and X.
///
/// ```
/// use planartn_surface_code::Distance;
///
/// assert_eq!("3x6".parse::<Distance>()?, Distance::new(3, 6)?);
/// assert_eq!("25".parse::<Distance>()?.to_string(), "25x25");
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Distance {
    rows: usize,
    cols: usize,
}

impl Distance {
    /// Fails unless both are from 1 to 500.
    pub fn new(rows: usize, cols: usize) -> Result<Self, Error> {
        match [rows, cols].into_iter().find(|side| !(1..=MAX_DISTANCE).contains(side)) {
            Some(side) => Err(Error::BadSetting(format!(
                "the distance is {side}, but must be from 1 to {MAX_DISTANCE}"
            ))),
            None => Ok(Self { rows, cols }),
        }
    }

    /// As many rows as columns. Fails unless `distance` is from 1 to 500.
    pub fn square(distance: usize) -> Result<Self, Error> {
        Self::new(distance, distance)
    }

    /// The weight of logical Z.
    pub fn rows(self) -> usize {
        self.rows
    }

    /// The weight of logical X.
    pub fn cols(self) -> usize {
        self.cols
    }
}

impl FromStr for Distance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (rows, cols) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
        match (rows.trim().parse(), cols.trim().parse()) {
            (Ok(rows), Ok(cols)) => Self::new(rows, cols),
            _ => Err(Error::BadSetting(format!(
                "the distance is {text:?}, but must be a whole number from 1 to {MAX_DISTANCE}, or ROWSxCOLS such as 3x6"
            ))),
        }
    }
}

impl fmt::Display for Distance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}", self.rows, self.cols)
    }
}

/// Row and column, on a grid where each check sits beside its qubits.
pub(crate) type Position = (usize, usize);

#[derive(Clone, Debug)]
pub(crate) struct Qubit {
    pub position: Position,
    /// The checks that its X bit toggles, and those that its Z bit does; `None` at a boundary.
    pub checks: [[Option<usize>; 2]; 2],
    /// Its part of logical X, times its part of logical Z.
    pub logicals: Pauli,
}

impl Qubit {
    /// The checks that `error` toggles.
    pub(crate) fn toggled(&self, error: Pauli) -> impl Iterator<Item = usize> + Clone {
        (0..2).filter(move |bit| error.bits() >> bit & 1 == 1).flat_map(|bit| self.checks[bit]).flatten()
    }

    /// What `error` adds to the coset: it has a logical X part if it anticommutes with logical Z.
    pub(crate) fn coset(&self, error: Pauli) -> Pauli {
        let logicals = self.logicals.bits();
        Pauli::from_bits(error.bits() & (logicals >> 1 | logicals << 1))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub position: Position,
    /// The bit of an error that it sees: 0, the X bit, for a Z-type check.
    pub bit: usize,
    /// Its qubit on each [`Side`].
    pub qubits: [Option<usize>; 4],
}

/// A surface code with one logical qubit.
///
/// Logical X is X on every qubit of row 0, and logical Z is Z on every qubit of the last column.
///
/// ```
/// use planartn_surface_code::{Distance, Pauli, SurfaceCode};
///
/// let code = SurfaceCode::planar(Distance::square(2)?);
/// assert_eq!((code.qubit_count(), code.check_count()), (5, 4));
/// assert_eq!(code.syndrome(&"ZIIII".parse()?)?.to_string(), "0100");
/// assert_eq!(code.logical(Pauli::X).to_string(), "XXIII");
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SurfaceCode {
    distance: Distance,
    pub(crate) qubits: Vec<Qubit>,
    pub(crate) checks: Vec<Check>,
    /// The qubits that a logical operator acts on.
    logical_support: Vec<usize>,
    /// A forest that joins each check to a boundary, leaves first: the check, the qubit toward the
    /// boundary, and the check beyond that.
    peeling: Vec<(u32, u32, Option<u32>)>,
}

impl SurfaceCode {
    /// The unrotated code of Bravyi, Suchara and Vargo. Qubits (h, v) and checks (X, Z) are each
    /// numbered row by row:
    ///
    /// ```text
    ///     h Z h Z h
    ///     X v X v X
    ///     h Z h Z h
    /// ```
    pub fn planar(distance: Distance) -> Self {
        let (height, width) = (2 * distance.rows - 1, 2 * distance.cols - 1);
        let (qubits, checks): (Vec<_>, Vec<_>) =
            ndarray::indices((height, width)).into_iter().partition(|(row, col)| (row + col) % 2 == 0);
        let logicals = |(row, col): Position| {
            Pauli::from_bits(usize::from(row == 0) + 2 * usize::from(col == width - 1))
        };
        Self::from_layout(
            distance,
            qubits.into_iter().map(|position| (position, logicals(position))),
            checks.into_iter().map(|position| (position, position.0 % 2)),
        )
    }

    /// Joins qubits, each with its part of the logicals, to the checks beside them, each with the
    /// bit that it sees.
    fn from_layout(
        distance: Distance,
        qubits: impl Iterator<Item = (Position, Pauli)>,
        checks: impl Iterator<Item = (Position, usize)>,
    ) -> Self {
        let mut qubits: Vec<_> =
            qubits.map(|(position, logicals)| Qubit { position, checks: [[None; 2]; 2], logicals }).collect();
        let numbers: HashMap<_, _> =
            qubits.iter().enumerate().map(|(index, qubit)| (qubit.position, index)).collect();
        let join = |(index, (position, bit)): (usize, (Position, usize))| {
            let around = Side::ALL.map(|side| numbers.get(&beside(position, side)).copied());
            for &qubit in around.iter().flatten() {
                let ends = &mut qubits[qubit].checks[bit];
                ends[usize::from(ends[0].is_some())] = Some(index);
            }
            Check { position, bit, qubits: around }
        };
        let checks: Vec<_> = checks.enumerate().map(join).collect();
        let logical_support = (0..qubits.len()).filter(|&qubit| qubits[qubit].logicals != Pauli::I).collect();
        Self { distance, logical_support, peeling: peeling(&qubits, &checks), qubits, checks }
    }

    /// Its rows and columns.
    pub fn distance(&self) -> Distance {
        self.distance
    }

    /// The length of an error or a recovery.
    pub fn qubit_count(&self) -> usize {
        self.qubits.len()
    }

    /// The length of a syndrome.
    pub fn check_count(&self) -> usize {
        self.checks.len()
    }

    /// A logical operator.
    pub fn logical(&self, which: Pauli) -> PauliString {
        let mut logical = vec![Pauli::I; self.qubits.len()];
        self.apply_logical(&mut logical, which);
        logical.into()
    }

    pub(crate) fn apply_logical(&self, error: &mut [Pauli], which: Pauli) {
        for &qubit in &self.logical_support {
            error[qubit] = error[qubit] * Pauli::from_bits(self.qubits[qubit].logicals.bits() & which.bits());
        }
    }

    /// The stabilizer that each check measures, in the order of the checks.
    pub fn stabilizers(&self) -> impl Iterator<Item = PauliString> {
        self.checks.iter().map(|check| {
            let mut stabilizer = vec![Pauli::I; self.qubits.len()];
            check
                .qubits
                .iter()
                .flatten()
                .for_each(|&qubit| stabilizer[qubit] = Pauli::from_bits(2 >> check.bit));
            stabilizer.into()
        })
    }

    /// The checks that `error` fires. Fails if it has the wrong length.
    pub fn syndrome(&self, error: &PauliString) -> Result<Syndrome, Error> {
        self.check_qubits("error", error.len())?;
        let mut fired = vec![false; self.checks.len()];
        for (qubit, &pauli) in self.qubits.iter().zip(error.iter()).filter(|pair| *pair.1 != Pauli::I) {
            qubit.toggled(pauli).for_each(|check| fired[check] ^= true);
        }
        Ok(fired.into())
    }

    /// The logical operator that is left when `recovery` is applied after `error`, given that they
    /// have one syndrome. Decoding succeeded if it is I. Fails if either has the wrong length.
    pub fn residual(&self, error: &PauliString, recovery: &PauliString) -> Result<Pauli, Error> {
        self.check_qubits("error", error.len())?;
        self.check_qubits("recovery", recovery.len())?;
        Ok(self.coset(error) * self.coset(recovery))
    }

    /// Errors with one syndrome differ by a stabilizer just when they agree in this.
    pub(crate) fn coset(&self, error: &[Pauli]) -> Pauli {
        self.logical_support
            .iter()
            .fold(Pauli::I, |coset, &qubit| coset * self.qubits[qubit].coset(error[qubit]))
    }

    /// Some error with this syndrome: the paper's f(s).
    pub(crate) fn reference_error(&self, syndrome: &Syndrome) -> PauliString {
        let (mut fired, mut error) = (syndrome.to_vec(), vec![Pauli::I; self.qubits.len()]);
        for &(check, qubit, next) in &self.peeling {
            let flip = fired[check as usize];
            let pauli = &mut error[qubit as usize];
            *pauli = *pauli * Pauli::from_bits(usize::from(flip) << self.checks[check as usize].bit);
            if let Some(next) = next {
                fired[next as usize] ^= flip;
            }
        }
        error.into()
    }

    pub(crate) fn check_qubits(&self, what: &'static str, found: usize) -> Result<(), Error> {
        let expected = self.qubits.len();
        if found == expected {
            Ok(())
        } else {
            Err(Error::WrongLength { what, found, expected, unit: "qubits" })
        }
    }

    pub(crate) fn check_syndrome(&self, syndrome: &Syndrome) -> Result<(), Error> {
        let (found, expected) = (syndrome.len(), self.checks.len());
        if found == expected {
            Ok(())
        } else {
            Err(Error::WrongLength { what: "syndrome", found, expected, unit: "checks" })
        }
    }
}

/// The cell on one side of another. It wraps round at 0, to where nothing is.
pub(crate) fn beside((row, col): Position, side: Side) -> Position {
    match side {
        Side::Up => (row.wrapping_sub(1), col),
        Side::Right => (row, col + 1),
        Side::Down => (row + 1, col),
        Side::Left => (row, col.wrapping_sub(1)),
    }
}

/// A breadth-first search from the boundaries, reversed.
fn peeling(qubits: &[Qubit], checks: &[Check]) -> Vec<(u32, u32, Option<u32>)> {
    let mut queue = VecDeque::new();
    for (index, qubit) in qubits.iter().enumerate() {
        queue.extend(
            qubit
                .checks
                .iter()
                .filter(|ends| ends[1].is_none())
                .filter_map(|ends| Some((ends[0]?, index, None))),
        );
    }
    let (mut reached, mut order) = (vec![false; checks.len()], Vec::new());
    while let Some((check, qubit, parent)) = queue.pop_front() {
        if !std::mem::replace(&mut reached[check], true) {
            order.push((check as u32, qubit as u32, parent));
            for &qubit in checks[check].qubits.iter().flatten() {
                let ends = qubits[qubit].checks[checks[check].bit];
                queue.extend(ends.into_iter().flatten().map(|end| (end, qubit, Some(check as u32))));
            }
        }
    }
    order.reverse();
    order
}
