//! The one description of a code that every decoder works from.
//!
//! It describes the undeformed code, whose checks each see one bit of an error. Inside this crate,
//! errors and noise are *undeformed* to match it, and the public functions translate.
//!
//! This folder uses only Paulis and their strings. It knows no noise, network or decoder.

mod deformation;
mod distance;
mod family;
mod parts;
mod peeling;

use std::collections::HashMap;

pub use self::deformation::Deformation;
pub use self::distance::Distance;
pub use self::family::Family;
pub(crate) use self::parts::{Check, Position, Qubit};
use self::peeling::Forest;
use crate::{Error, Pauli, PauliString, Syndrome};

/// A surface code with one logical qubit.
///
/// Logical X is X on every qubit of row 0, and logical Z is Z on every qubit of the last column.
///
/// ```
/// use planartn_surface_code::{Distance, Family, Pauli, SurfaceCode};
///
/// let code = SurfaceCode::new(Family::Planar, Distance::square(2)?);
/// assert_eq!((code.qubit_count(), code.check_count()), (5, 4));
/// assert_eq!(code.syndrome(&"ZIIII".parse()?)?.to_string(), "0100");
/// assert_eq!(code.logical(Pauli::X).to_string(), "XXIII");
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SurfaceCode {
    family: Family,
    distance: Distance,
    deformation: Deformation,
    pub(crate) qubits: Vec<Qubit>,
    pub(crate) checks: Vec<Check>,
    /// For each check: the bit that it sees, and its qubits. One with under four is padded with the number after the last qubit,
    /// so that finding a syndrome takes no branch.
    supports: Vec<[u32; 5]>,
    /// The qubits that a logical operator acts on.
    logical_support: Vec<usize>,
    forest: Forest,
}

impl SurfaceCode {
    /// A code of either family, not deformed.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let repetition = SurfaceCode::new(Family::Planar, Distance::new(1, 7)?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(family: Family, distance: Distance) -> Self {
        let last = 2 * distance.cols() - 1;
        let qubit = |(row, col): Position| Qubit {
            position: (row, col),
            checks: [[None; 2]; 2],
            logicals: Pauli::from_bits(usize::from(row == 1) + 2 * usize::from(col == last)),
            undeformed: Deformation::None.swap(false),
        };
        let mut qubits: Vec<_> = family.qubits(distance).map(qubit).collect();
        let numbers: HashMap<_, _> =
            qubits.iter().enumerate().map(|(index, qubit)| (qubit.position, index)).collect();
        let join = |(index, (position, bit)): (usize, (Position, usize))| {
            let around = family.around(position).into_iter().filter_map(|cell| numbers.get(&cell).copied());
            let check = Check { position, bit, qubits: around.collect() };
            for &qubit in &check.qubits {
                let ends = &mut qubits[qubit].checks[bit];
                ends[usize::from(ends[0].is_some())] = Some(index);
            }
            check
        };
        let checks: Vec<_> = family.checks(distance).enumerate().map(join).collect();
        let logical_support = (0..qubits.len()).filter(|&qubit| qubits[qubit].logicals != Pauli::I).collect();
        let support = |check: &Check| {
            let qubit = |place: usize| check.qubits.get(place).copied().unwrap_or(qubits.len());
            [check.bit, qubit(0), qubit(1), qubit(2), qubit(3)].map(|number| number as u32)
        };
        let supports = checks.iter().map(support).collect();
        let (deformation, forest) = (Deformation::None, Forest::new(&qubits, &checks));
        Self { family, distance, deformation, qubits, checks, supports, logical_support, forest }
    }

    /// The same code with this deformation of its checks and logicals, in place of any other.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let code = SurfaceCode::new(Family::Rotated, Distance::square(2)?).with_deformation(Deformation::Xy);
    /// assert_eq!(code.logical(Pauli::Z).to_string(), "IYIY");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_deformation(mut self, deformation: Deformation) -> Self {
        for qubit in &mut self.qubits {
            qubit.undeformed = deformation.swap(self.family.is_odd(qubit.position));
        }
        Self { deformation, ..self }
    }

    /// Whether it is planar or rotated.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(SurfaceCode::new("rotated".parse()?, "3".parse()?).family(), Family::Rotated);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn family(&self) -> Family {
        self.family
    }

    /// How its checks and logicals are deformed.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// assert_eq!(code.with_deformation(Deformation::Xzzx).deformation(), Deformation::Xzzx);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn deformation(&self) -> Deformation {
        self.deformation
    }

    /// Its rows and columns.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(SurfaceCode::new(Family::Planar, "3x6".parse()?).distance().cols(), 6);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn distance(&self) -> Distance {
        self.distance
    }

    /// The length of an error or a recovery.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(SurfaceCode::new(Family::Planar, Distance::square(25)?).qubit_count(), 1201);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn qubit_count(&self) -> usize {
        self.qubits.len()
    }

    /// The length of a syndrome.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(SurfaceCode::new(Family::Rotated, Distance::square(3)?).check_count(), 8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn check_count(&self) -> usize {
        self.checks.len()
    }

    /// A logical operator.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// assert_eq!(code.logical(Pauli::Y).to_string(), "XXY");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn logical(&self, which: Pauli) -> PauliString {
        self.translate(self.undeformed_logical(which))
    }

    pub(crate) fn undeformed_logical(&self, which: Pauli) -> PauliString {
        let mut logical = vec![Pauli::I; self.qubits.len()];
        self.apply_logical(&mut logical, which);
        logical.into()
    }

    /// Turns physical Paulis into those of the undeformed code, or back.
    pub(crate) fn translate(&self, mut error: PauliString) -> PauliString {
        if self.deformation != Deformation::None {
            error.iter_mut().zip(&self.qubits).for_each(|(pauli, qubit)| *pauli = qubit.translate(*pauli));
        }
        error
    }

    pub(crate) fn apply_logical(&self, error: &mut [Pauli], which: Pauli) {
        for &qubit in &self.logical_support {
            error[qubit] = error[qubit] * Pauli::from_bits(self.qubits[qubit].logicals.bits() & which.bits());
        }
    }

    /// The stabilizer that each check measures, in the order of the checks.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// assert!(code.stabilizers().map(|stabilizer| stabilizer.to_string()).eq(["ZZI", "IZZ"]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn stabilizers(&self) -> impl Iterator<Item = PauliString> {
        self.checks.iter().map(|check| {
            let mut stabilizer = vec![Pauli::I; self.qubits.len()];
            check.qubits.iter().for_each(|&qubit| stabilizer[qubit] = check.pauli());
            self.translate(stabilizer.into())
        })
    }

    /// The checks that `error` fires. Fails if it has the wrong length.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// assert_eq!(code.syndrome(&"IXI".parse()?)?.to_string(), "11");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn syndrome(&self, error: &PauliString) -> Result<Syndrome, Error> {
        self.check_qubits("error", error.len())?;
        Ok(self.fired(&self.translate(error.clone())))
    }

    /// The checks that an error of the undeformed code fires.
    fn fired(&self, error: &[Pauli]) -> Syndrome {
        let error = [error, &[Pauli::I]].concat();
        let parity = |[bit, qubits @ ..]: &[u32; 5]| {
            qubits.iter().fold(0, |sum, &qubit| sum ^ error[qubit as usize].bits()) >> bit & 1 == 1
        };
        self.supports.iter().map(parity).collect()
    }

    /// The logical operator that is left when `recovery` is applied after `error`. Decoding succeeded
    /// if it is I. Fails if either has the wrong length, or if they differ in their syndromes.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// assert_eq!(code.residual(&"XXI".parse()?, &"IIX".parse()?)?, Pauli::X);
    /// assert!(code.residual(&"XXI".parse()?, &"III".parse()?).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residual(&self, error: &PauliString, recovery: &PauliString) -> Result<Pauli, Error> {
        self.check_qubits("error", error.len())?;
        self.check_qubits("recovery", recovery.len())?;
        let product = self.translate(error.iter().zip(recovery.iter()).map(|(&a, &b)| a * b).collect());
        let coset = self.coset(&product);
        match self.fired(&product).iter().position(|&fired| fired) {
            Some(check) => Err(Error::BadSetting(format!(
                "the recovery does not have the syndrome of its error: they differ at check {check} (counting from 0)"
            ))),
            None => Ok(coset),
        }
    }

    /// Errors with one syndrome differ by a stabilizer just when they agree in this.
    pub(crate) fn coset(&self, error: &[Pauli]) -> Pauli {
        let parts = self.logical_support.iter().map(|&qubit| self.qubits[qubit].coset(error[qubit]));
        parts.fold(Pauli::I, |coset, part| coset * part)
    }

    /// Some error with this syndrome: the paper's f(s).
    pub(crate) fn reference_error(&self, syndrome: &Syndrome) -> PauliString {
        self.forest.peel(syndrome)
    }

    /// The same error from a list of the checks that `fired`, which is faster if they are few.
    pub(crate) fn reference_error_of_few(&self, fired: &[u32]) -> PauliString {
        self.forest.join_to_boundary(fired)
    }

    pub(crate) fn check_qubits(&self, what: &'static str, found: usize) -> Result<(), Error> {
        Error::check_length(what, found, self.qubits.len(), "qubits")
    }
}
