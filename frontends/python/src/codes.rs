//! Codes and their noise.

use numpy::ndarray::{ArrayView1, ArrayView2};
use numpy::{PyArray2, PyReadonlyArray2};
use planartn_stabilizer::{self as stabilizer, CodeFamily, StabilizerCode};
use planartn_surface_code::{self as surface, NoiseModel, Pauli, PauliString, Rates};
use pyo3::prelude::*;

use crate::answers::matrix;
use crate::bits::{pack, pack_paulis, unpack_paulis};
use crate::{background, refuse};

type Packed<'py> = Bound<'py, PyArray2<u8>>;

#[pyclass(frozen, module = "planartn._native")]
pub struct Code(pub stabilizer::Code);

impl Code {
    /// A row of `bits` for each of `count` shots, which `write` adds.
    fn rows<'py>(
        &self,
        python: Python<'py>,
        [count, bits]: [usize; 2],
        write: impl Fn(&stabilizer::Code, usize, &mut Vec<u8>) -> Result<(), surface::Error> + Send + 'static,
    ) -> PyResult<Packed<'py>> {
        let (code, mut bytes) = (self.0.clone(), Vec::new());
        let size = count.saturating_mul(bits.div_ceil(8));
        bytes.try_reserve_exact(size).map_err(|_| refuse(format!("{count} shots do not fit in memory")))?;
        let bytes = background::run(python, 1, move |interrupt| {
            let mut rows = (0..count).take_while(|_| !interrupt.is_set());
            rows.try_for_each(|row| write(&code, row, &mut bytes)).map_err(refuse)?;
            Ok(bytes)
        })?;
        matrix(python, [count, bits.div_ceil(8)], bytes)
    }
}

#[pymethods]
impl Code {
    #[new]
    fn new(family: &str, distance: &str, deformation: &str) -> PyResult<Self> {
        let build = || family.parse::<CodeFamily>()?.build(distance.parse()?, deformation.parse()?);
        build().map(Self).map_err(refuse)
    }

    #[staticmethod]
    fn from_text(python: Python<'_>, text: String) -> PyResult<Self> {
        background::run(python, 1, move |_| Ok(Self(text.parse::<StabilizerCode>().map_err(refuse)?.into())))
    }

    #[staticmethod]
    fn from_rows(python: Python<'_>, rows: Vec<String>) -> PyResult<Self> {
        background::run(python, 1, move |_| {
            Ok(Self(StabilizerCode::from_rows(&rows).map_err(refuse)?.into()))
        })
    }

    /// The family, rows and columns of a code that is built in.
    fn lattice(&self) -> Option<(&str, usize, usize)> {
        self.0.lattice().map(|(family, distance, _)| (family, distance.rows(), distance.cols()))
    }

    /// Qubits, checks and logical qubits.
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.qubit_count(), self.0.check_count(), self.0.logical_qubit_count())
    }

    /// Each stabilizer in letters.
    fn spelled(&self) -> Vec<String> {
        self.0.stabilizers().map(|stabilizer| stabilizer.to_string()).collect()
    }

    fn stabilizers<'py>(&self, python: Python<'py>) -> PyResult<Packed<'py>> {
        let (shape, mut bytes) = ([self.0.check_count(), self.0.qubit_count().div_ceil(4)], Vec::new());
        bytes
            .try_reserve_exact(shape[0] * shape[1])
            .map_err(|_| refuse("the stabilizers do not fit in memory"))?;
        for stabilizer in self.0.stabilizers() {
            python.check_signals()?;
            pack_paulis(&stabilizer, &mut bytes);
        }
        matrix(python, shape, bytes)
    }

    /// Each logical X, and then each logical Z.
    fn logicals<'py>(&self, python: Python<'py>) -> PyResult<Packed<'py>> {
        let count = self.0.logical_qubit_count();
        self.rows(python, [2 * count, 2 * self.0.qubit_count()], move |code, row, bytes| {
            let mut which = vec![Pauli::I; count];
            which[row % count] = [Pauli::X, Pauli::Z][row / count];
            pack_paulis(&code.logical(&which.into())?, bytes);
            Ok(())
        })
    }

    fn sample<'py>(
        &self,
        python: Python<'py>,
        noise: &Noise,
        shots: usize,
        seed: u64,
    ) -> PyResult<Packed<'py>> {
        let noise = noise.0.clone();
        self.rows(python, [shots, 2 * self.0.qubit_count()], move |_, shot, bytes| {
            pack_paulis(&noise.sample(seed, shot as u64), bytes);
            Ok(())
        })
    }

    fn syndromes<'py>(&self, python: Python<'py>, errors: PyReadonlyArray2<'_, u8>) -> PyResult<Packed<'py>> {
        let errors = errors.as_array().to_owned();
        self.rows(python, [errors.nrows(), self.0.check_count()], move |code, shot, bytes| {
            pack(&code.syndrome(&unpack_paulis(errors.row(shot), code.qubit_count()))?, bytes);
            Ok(())
        })
    }

    /// For each product of an error and its recovery, a letter for each logical qubit.
    fn residuals<'py>(
        &self,
        python: Python<'py>,
        products: PyReadonlyArray2<'_, u8>,
    ) -> PyResult<Packed<'py>> {
        let products = products.as_array().to_owned();
        let identity = PauliString::from(vec![Pauli::I; self.0.qubit_count()]);
        self.rows(python, [products.nrows(), 8 * self.0.logical_qubit_count()], move |code, shot, bytes| {
            let residual =
                code.residual(&unpack_paulis(products.row(shot), code.qubit_count()), &identity)?;
            bytes.extend(residual.to_string().bytes());
            Ok(())
        })
    }
}

#[pyclass(frozen, module = "planartn._native")]
pub struct Noise(pub surface::Noise);

pub fn per_qubit(code: &stabilizer::Code, rates: ArrayView2<'_, f64>) -> Result<surface::Noise, String> {
    let qubit = |(qubit, row): (usize, ArrayView1<'_, f64>)| match row.to_vec()[..] {
        [px, py, pz] => Rates::new(px, py, pz).map_err(|error| format!("qubit {qubit}: {error}")),
        _ => Err("a qubit needs three rates".into()),
    };
    let rates: Vec<_> = rates.rows().into_iter().enumerate().map(qubit).collect::<Result<_, _>>()?;
    surface::Error::check_length("list of rates", rates.len(), code.qubit_count(), "qubits")
        .map_err(|error| error.to_string())?;
    Ok(surface::Noise::from_rates(rates))
}

#[pymethods]
impl Noise {
    #[staticmethod]
    fn uniform(code: &Code, model: &str, p: f64) -> PyResult<Self> {
        let rates = model.parse().and_then(|model: NoiseModel| model.rates(p)).map_err(refuse)?;
        Ok(Self(surface::Noise::from_rates(vec![rates; code.0.qubit_count()])))
    }

    #[staticmethod]
    fn per_qubit(code: &Code, rates: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        per_qubit(&code.0, rates.as_array()).map(Self).map_err(refuse)
    }
}

/// The rates (px, py, pz) of each qubit in the text of a noise file, and a note for the user.
#[pyfunction]
pub fn parse_noise(code: &Code, text: &str) -> PyResult<(Vec<[f64; 3]>, Option<String>)> {
    let (noise, note) = planartn_study::parse_noise_for_code(text, &code.0).map_err(refuse)?;
    let row = |rates: &Rates| [Pauli::X, Pauli::Y, Pauli::Z].map(|pauli| rates.probability(pauli));
    Ok((noise.rates().iter().map(row).collect(), note))
}
