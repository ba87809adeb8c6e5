//! Surface codes, their noise and their decoders.
//!
//! A Pauli operator crosses as its X bits, and then its Z bits.

use std::num::NonZeroUsize;
use std::sync::{Arc, LazyLock};

use numpy::ndarray::{ArrayView1, ArrayView2, s};
use numpy::{PyArray2, PyReadonlyArray2, PyReadonlyArray3};
use planartn_surface_code::{
    self as surface, Algorithm, Decoder, NoiseModel, Pauli, PauliString, Rates, SurfaceCode,
};
use pyo3::prelude::*;

use crate::answers::{Answers, Arrays, Batch, matrix};
use crate::background::{self, thread_count};
use crate::refuse;

/// Shots in a piece. It takes this many to fill the lanes of `auto`'s dearer sweeps.
const PIECE: usize = 4096;
/// The same for the decoders that take milliseconds a shot.
const SLOW_PIECE: usize = 64;
/// The most qubits of all shots in a piece, or 16 times those that have their own noise.
const PIECE_QUBITS: usize = 8 << 20;

type Packed<'py> = Bound<'py, PyArray2<u8>>;

fn unpack<T: From<Vec<bool>>>(row: ArrayView1<'_, u8>, count: usize) -> T {
    static SPREAD: LazyLock<[[bool; 8]; 256]> =
        LazyLock::new(|| std::array::from_fn(|byte| std::array::from_fn(|bit| byte >> bit & 1 == 1)));
    let spread = &*SPREAD;
    let mut bits = row.iter().map(|&byte| spread[usize::from(byte)]).collect::<Vec<_>>().into_flattened();
    bits.truncate(count);
    bits.into()
}

fn pack(bits: &[bool], bytes: &mut Vec<u8>) {
    // The product gathers the lowest bit of each of eight bytes in its top byte.
    let gather = |bits: &[bool; 8]| {
        (u64::from_le_bytes(bits.map(u8::from)).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    };
    let (whole, rest) = bits.as_chunks();
    bytes.extend(whole.iter().map(gather));
    if !rest.is_empty() {
        bytes.push(gather(&std::array::from_fn(|bit| rest.get(bit) == Some(&true))));
    }
}

fn unpack_paulis(row: ArrayView1<'_, u8>, qubits: usize) -> PauliString {
    let bits: Vec<bool> = unpack(row, 2 * qubits);
    let pauli = |(&x, &z): (&bool, &bool)| {
        [[Pauli::I, Pauli::Z], [Pauli::X, Pauli::Y]][usize::from(x)][usize::from(z)]
    };
    bits.iter().zip(bits.iter().skip(qubits)).map(pauli).collect()
}

fn pack_paulis(paulis: &[Pauli], bytes: &mut Vec<u8>) {
    let mut bits = Vec::with_capacity(2 * paulis.len());
    for own in [Pauli::X, Pauli::Z] {
        bits.extend(paulis.iter().map(|&pauli| (pauli == own) | (pauli == Pauli::Y)));
    }
    pack(&bits, bytes);
}

#[pyclass(frozen, module = "planartn._native")]
pub struct Code(pub Arc<SurfaceCode>);

impl Code {
    /// A row of `bits` for each of `count` shots, which `write` adds.
    fn rows<'py>(
        &self,
        python: Python<'py>,
        [count, bits]: [usize; 2],
        write: impl Fn(&SurfaceCode, usize, &mut Vec<u8>) -> Result<(), surface::Error> + Send + 'static,
    ) -> PyResult<Packed<'py>> {
        let (code, mut bytes) = (Arc::clone(&self.0), Vec::new());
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
        let code = SurfaceCode::new(family.parse().map_err(refuse)?, distance.parse().map_err(refuse)?);
        Ok(Self(Arc::new(code.with_deformation(deformation.parse().map_err(refuse)?))))
    }

    /// Rows, columns, qubits and checks.
    fn sizes(&self) -> (usize, usize, usize, usize) {
        (self.0.distance().rows(), self.0.distance().cols(), self.0.qubit_count(), self.0.check_count())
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

    fn logicals<'py>(&self, python: Python<'py>) -> PyResult<Packed<'py>> {
        self.rows(python, [2, 2 * self.0.qubit_count()], |code, row, bytes| {
            pack_paulis(&code.logical([Pauli::X, Pauli::Z][row]), bytes);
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

    /// For each product of an error and its recovery, a byte: its place in `IXYZ`.
    fn residuals<'py>(
        &self,
        python: Python<'py>,
        products: PyReadonlyArray2<'_, u8>,
    ) -> PyResult<Packed<'py>> {
        let (products, identity) = (products.as_array().to_owned(), self.0.logical(Pauli::I));
        self.rows(python, [products.nrows(), 8], move |code, shot, bytes| {
            let residual =
                code.residual(&unpack_paulis(products.row(shot), code.qubit_count()), &identity)?;
            bytes.extend((0..4u8).find(|&place| Pauli::ALL[usize::from(place)] == residual));
            Ok(())
        })
    }
}

#[pyclass(frozen, module = "planartn._native")]
pub struct Noise(pub surface::Noise);

fn per_qubit(code: &SurfaceCode, rates: ArrayView2<'_, f64>) -> Result<surface::Noise, String> {
    let qubit = |(qubit, row): (usize, ArrayView1<'_, f64>)| match row.to_vec()[..] {
        [px, py, pz] => Rates::new(px, py, pz).map_err(|error| format!("qubit {qubit}: {error}")),
        _ => Err("a qubit needs three rates".into()),
    };
    let rates = rates.rows().into_iter().enumerate().map(qubit).collect::<Result<_, _>>()?;
    surface::Noise::per_qubit(code, rates).map_err(|error| error.to_string())
}

#[pymethods]
impl Noise {
    #[staticmethod]
    fn uniform(code: &Code, model: &str, p: f64) -> PyResult<Self> {
        let rates = model.parse().and_then(|model: NoiseModel| model.rates(p)).map_err(refuse)?;
        Ok(Self(surface::Noise::uniform(&code.0, rates)))
    }

    #[staticmethod]
    fn per_qubit(code: &Code, rates: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        per_qubit(&code.0, rates.as_array()).map(Self).map_err(refuse)
    }
}

#[pyclass(frozen, module = "planartn._native")]
pub struct CodeDecoder {
    parts: Arc<(Arc<SurfaceCode>, surface::Noise, Decoder)>,
    piece: usize,
}

#[pymethods]
impl CodeDecoder {
    #[new]
    fn new(code: &Code, noise: &Noise, algorithm: &str, chi: Option<usize>) -> PyResult<Self> {
        let algorithm = algorithm.parse().map_err(refuse)?;
        let decoder = match chi {
            Some(chi) => Decoder::with_chi(&code.0, &noise.0, algorithm, chi),
            None => Decoder::new(&code.0, &noise.0, algorithm),
        };
        let piece = if matches!(algorithm, Algorithm::Mps | Algorithm::Guided) { SLOW_PIECE } else { PIECE };
        Ok(Self { parts: Arc::new((Arc::clone(&code.0), noise.0.clone(), decoder.map_err(refuse)?)), piece })
    }

    /// The figures are ln P of the cosets I, X, Y and Z, which is NaN for matching.
    fn decode<'py>(
        &self,
        python: Python<'py>,
        shots: PyReadonlyArray2<'_, u8>,
        priors: Option<PyReadonlyArray3<'_, f64>>,
        erasures: Option<PyReadonlyArray2<'_, u8>>,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Arrays<'py>> {
        let (parts, shots) = (Arc::clone(&self.parts), shots.as_array().to_owned());
        let priors = priors.map(|priors| priors.as_array().to_owned());
        let erasures = erasures.map(|erasures| erasures.as_array().to_owned());
        let (qubits, has_own_noise) = (parts.0.qubit_count(), priors.is_some() || erasures.is_some());
        let piece = self.piece.min(PIECE_QUBITS / qubits / if has_own_noise { 16 } else { 1 }).max(16);
        let batch =
            Batch { shots: shots.nrows(), piece, widths: [2 * qubits, 4], threads: thread_count(threads) };
        batch.decode(python, move |range| {
            let (code, noise, decoder) = &*parts;
            let refuse = |shot: usize, cause: String| refuse(format!("shot {shot}: {cause}"));
            let syndrome = |shot| unpack(shots.row(shot), code.check_count());
            let own_noise = |shot: usize| {
                let own = priors.as_ref().map(|priors| per_qubit(code, priors.slice(s![shot, .., ..])));
                let own = own.unwrap_or_else(|| Ok(noise.clone()))?;
                let Some(erasures) = &erasures else { return Ok(own) };
                own.with_erasure(&unpack(erasures.row(shot), qubits)).map_err(|error| error.to_string())
            };
            let decodings = if has_own_noise {
                let pair = |shot| Ok((syndrome(shot), own_noise(shot).map_err(|cause| refuse(shot, cause))?));
                decoder.decode_batch_with_noise(&range.clone().map(pair).collect::<PyResult<Vec<_>>>()?)
            } else {
                decoder.decode_batch(&range.clone().map(syndrome).collect::<Vec<_>>())
            };
            let mut answers = Answers::default();
            for (shot, decoding) in range.zip(decodings) {
                let decoding = decoding.map_err(|error| refuse(shot, error.to_string()))?;
                pack_paulis(decoding.recovery(), &mut answers.predictions);
                answers.figures.extend(Pauli::ALL.map(|logical| decoding.ln_p(logical).unwrap_or(f64::NAN)));
                answers.mark(decoding.convergence());
            }
            Ok(answers)
        })
    }
}
