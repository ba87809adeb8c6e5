//! The decoder of codes.

use std::num::NonZeroUsize;
use std::sync::Arc;

use numpy::ndarray::s;
use numpy::{PyReadonlyArray2, PyReadonlyArray3};
use planartn_cli::chunk_size::{self, ShotNoise};
use planartn_stabilizer::{self as stabilizer, Decoder, Decoding};
use planartn_surface_code::{self as surface, Method};
use pyo3::prelude::*;

use crate::answers::{Answers, Arrays, Batch};
use crate::background::thread_count;
use crate::bits::{pack_paulis, unpack};
use crate::codes::{Code, Noise, per_qubit};
use crate::refuse;

/// What the threads of a call share.
struct Shared {
    code: stabilizer::Code,
    noise: surface::Noise,
    decoder: Decoder,
}

#[pyclass(frozen, module = "planartn._native")]
pub struct CodeDecoder {
    shared: Arc<Shared>,
    method: Method,
}

#[pymethods]
impl CodeDecoder {
    #[new]
    fn new(code: &Code, noise: &Noise, method: &str, chi: Option<usize>) -> PyResult<Self> {
        let method = method.parse().map_err(refuse)?;
        let decoder = match chi {
            Some(chi) => Decoder::with_chi(&code.0, &noise.0, method, chi),
            None => Decoder::new(&code.0, &noise.0, method),
        };
        let shared =
            Shared { code: code.0.clone(), noise: noise.0.clone(), decoder: decoder.map_err(refuse)? };
        Ok(Self { shared: Arc::new(shared), method })
    }

    /// The figures are ln P of all the cosets, which is NaN for matching. With many logical qubits there are none.
    /// Unless `in_detail`, only the predictions and their convergence mean anything.
    fn decode<'py>(
        &self,
        python: Python<'py>,
        shots: PyReadonlyArray2<'_, u8>,
        priors: Option<PyReadonlyArray3<'_, f64>>,
        erasures: Option<PyReadonlyArray2<'_, u8>>,
        in_detail: bool,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Arrays<'py>> {
        let (shared, shots) = (Arc::clone(&self.shared), shots.as_array().to_owned());
        let priors = priors.map(|priors| priors.as_array().to_owned());
        let erasures = erasures.map(|erasures| erasures.as_array().to_owned());
        let (qubits, has_own_noise) = (shared.code.qubit_count(), priors.is_some() || erasures.is_some());
        let shot_noise = if has_own_noise { ShotNoise::Own } else { ShotNoise::Shared };
        // Each thread takes chunks of its own.
        let piece = chunk_size::for_code(&shared.code, self.method, shot_noise, 1);
        let cosets = match shared.code.logical_qubit_count() {
            count @ ..=Decoding::MOST_LOGICAL_QUBITS_LISTED if in_detail => 1 << (2 * count),
            _ => 0,
        };
        let batch = Batch {
            shots: shots.nrows(),
            piece,
            widths: [2 * qubits, cosets],
            threads: thread_count(threads),
        };
        batch.decode(python, move |range| {
            let Shared { code, noise, decoder } = &*shared;
            let refuse = |shot: usize, cause: String| refuse(format!("shot {shot}: {cause}"));
            let syndrome = |shot| unpack(shots.row(shot), code.check_count());
            let own_noise = |shot: usize| {
                let own = priors.as_ref().map(|priors| per_qubit(code, priors.slice(s![shot, .., ..])));
                let own = own.unwrap_or_else(|| Ok(noise.clone()))?;
                let Some(erasures) = &erasures else { return Ok(own) };
                own.with_erasure(&unpack(erasures.row(shot), qubits)).map_err(|error| error.to_string())
            };
            let syndromes = range.clone().map(syndrome).collect();
            let noises = range.clone().filter(|_| has_own_noise);
            let noises = noises
                .map(|shot| own_noise(shot).map_err(|cause| refuse(shot, cause)))
                .collect::<PyResult<_>>()?;
            let mut answers = Answers::default();
            if !in_detail {
                for (shot, recovery) in range.zip(decoder.recover_under(syndromes, noises)) {
                    let recovery = recovery.map_err(|error| refuse(shot, error.to_string()))?;
                    pack_paulis(recovery.paulis(), &mut answers.predictions);
                    answers.mark(f64::NAN, recovery.convergence(), None);
                }
                return Ok(answers);
            }
            for (shot, decoding) in range.zip(decoder.decode_under(syndromes, noises)) {
                let decoding = decoding.map_err(|error| refuse(shot, error.to_string()))?;
                pack_paulis(decoding.recovery(), &mut answers.predictions);
                let ln_p = decoding.cosets().into_iter().map(|coset| coset.1);
                answers.figures.extend(ln_p.chain(std::iter::repeat(f64::NAN)).take(cosets));
                answers.mark(
                    decoding.gap().unwrap_or(f64::NAN),
                    decoding.convergence(),
                    Some(&decoding.method_name()),
                );
            }
            Ok(answers)
        })
    }
}
