//! One type for every code.

use std::sync::Arc;

use planartn_surface_code::{Deformation, Distance, Pauli, PauliString, SurfaceCode, Syndrome};

use crate::stabilizers::{paulis_at, places};
use crate::{Error, StabilizerCode};

/// A surface code or any other stabilizer code. It is cheap to clone.
///
/// With k logical qubits, a coset or a residual is a string of k Paulis.
///
/// ```
/// use planartn_stabilizer::{Code, StabilizerCode};
///
/// let code = Code::from("XXXX\nZZZZ".parse::<StabilizerCode>()?);
/// assert_eq!((code.qubit_count(), code.check_count(), code.logical_qubit_count()), (4, 2, 2));
/// let logical = code.logical(&"XY".parse()?)?;
/// assert_eq!(code.syndrome(&logical)?.to_string(), "00");
/// assert_eq!(code.residual(&logical, &"ZZZZ".parse()?)?.to_string(), "XY");
/// # Ok::<(), planartn_stabilizer::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Code {
    pub(crate) kind: Kind,
    /// The name of its family, its size and its deformation, if it is built in.
    pub(crate) lattice: Option<(String, Distance, Deformation)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// It has decoders of its own.
    Surface(Arc<SurfaceCode>),
    General(Arc<StabilizerCode>),
}

impl From<SurfaceCode> for Code {
    fn from(code: SurfaceCode) -> Self {
        let lattice = Some((code.family().to_string(), code.distance(), code.deformation()));
        Self { kind: Kind::Surface(code.into()), lattice }
    }
}

impl From<StabilizerCode> for Code {
    fn from(code: StabilizerCode) -> Self {
        Self { kind: Kind::General(code.into()), lattice: None }
    }
}

impl Code {
    /// The name of its [family](crate::CodeFamily), its size and its deformation. `None` if it was given by its
    /// stabilizers.
    #[doc(hidden)]
    pub fn lattice(&self) -> Option<(&str, Distance, Deformation)> {
        self.lattice.as_ref().map(|(family, distance, deformation)| (&**family, *distance, *deformation))
    }

    /// Whether it is a built-in planar or rotated code, which has decoders of its own.
    #[doc(hidden)]
    pub fn is_surface_code(&self) -> bool {
        matches!(self.kind, Kind::Surface(_))
    }

    /// The length of an error or a recovery.
    pub fn qubit_count(&self) -> usize {
        match &self.kind {
            Kind::Surface(code) => code.qubit_count(),
            Kind::General(code) => code.qubit_count(),
        }
    }

    /// The length of a syndrome.
    pub fn check_count(&self) -> usize {
        match &self.kind {
            Kind::Surface(code) => code.check_count(),
            Kind::General(code) => code.check_count(),
        }
    }

    /// The length of the name of a coset.
    pub fn logical_qubit_count(&self) -> usize {
        match &self.kind {
            Kind::Surface(_) => 1,
            Kind::General(code) => code.logical_qubit_count(),
        }
    }

    /// The stabilizer that each check measures, in the order of the checks.
    pub fn stabilizers(&self) -> impl Iterator<Item = PauliString> {
        let stabilizers: Box<dyn Iterator<Item = PauliString>> = match &self.kind {
            Kind::Surface(code) => Box::new(code.stabilizers()),
            Kind::General(code) => Box::new(code.stabilizers()),
        };
        stabilizers
    }

    /// The operator on the qubits that acts as `which` on the logical qubits. Fails if that has the wrong length.
    ///
    /// In a CSS code, each logical X is made of X alone, and each logical Z of Z.
    pub fn logical(&self, which: &PauliString) -> Result<PauliString, Error> {
        Error::check_length("logical operator", which.len(), self.logical_qubit_count(), "logical qubits")?;
        Ok(match &self.kind {
            Kind::Surface(code) => code.logical(which[0]),
            Kind::General(code) => code.logical(places(which)),
        })
    }

    /// The checks that `error` fires. Fails if it has the wrong length.
    pub fn syndrome(&self, error: &PauliString) -> Result<Syndrome, Error> {
        match &self.kind {
            Kind::Surface(code) => code.syndrome(error),
            Kind::General(code) => self.check_qubits("error", error.len()).map(|()| code.syndrome(error)),
        }
    }

    /// The logical operator that is left when `recovery` is applied after `error`. Decoding succeeded if it is
    /// all I. Fails if either has the wrong length, or if they differ in their syndromes.
    pub fn residual(&self, error: &PauliString, recovery: &PauliString) -> Result<PauliString, Error> {
        let code = match &self.kind {
            Kind::Surface(code) => return Ok(vec![code.residual(error, recovery)?].into()),
            Kind::General(code) => code,
        };
        self.check_qubits("error", error.len())?;
        self.check_qubits("recovery", recovery.len())?;
        let product: Vec<Pauli> = error.iter().zip(recovery.iter()).map(|(&a, &b)| a * b).collect();
        if let Some(check) = code.syndrome(&product).iter().position(|&fired| fired) {
            return Err(Error::BadSetting(format!(
                "the recovery does not have the syndrome of its error: they differ at check {check} (counting from 0)"
            )));
        }
        Ok(paulis_at(code.class_of(places(&product)).iter(), code.logical_qubit_count()))
    }

    pub(crate) fn check_qubits(&self, what: &'static str, found: usize) -> Result<(), Error> {
        Error::check_length(what, found, self.qubit_count(), "qubits")
    }
}
