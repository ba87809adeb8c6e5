//! One decoder on one experiment: draws a chunk of shots, and tells how each went.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use planartn_stabilizer::{Code, Decoder};
use planartn_surface_code::{self as surface, Convergence, Erasure, Noise, Pauli};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{Contender, Error, Row, Shard};

/// A code and its noise, and the shots that one seed and shard draw from them.
pub(super) struct Experiment {
    code: Code,
    noise: Noise,
    erasure: f64,
    metadata: Value,
    /// The name of the custom count of the shots drawn from this seed and shard.
    pub drawn: String,
    /// The seed of the random numbers. It differs between experiments, so that their counts are independent.
    stream: u64,
}

impl Experiment {
    pub(super) fn new(
        code: &Code,
        noise: &Noise,
        noise_metadata: &Value,
        erasure: f64,
        seed: u64,
        shard: Shard,
    ) -> Result<Self, Error> {
        Erasure::sample_among(code.qubit_count(), erasure, 0, 0)?;
        let mut metadata = noise_metadata.clone();
        for (key, value) in metadata_of(code).into_iter().chain([("erasure", json!(erasure + 0.0))]) {
            metadata[key] = value;
        }
        metadata.sort_all_objects();
        let drawn = format!("{}{seed}{}", Row::DRAWN, shard.suffix());
        let digest = Sha256::digest(format!("{drawn} {metadata}"));
        let stream = u64::from_le_bytes(std::array::from_fn(|byte| digest[byte]));
        Ok(Self { code: code.clone(), noise: noise.clone(), erasure, metadata, drawn, stream })
    }
}

/// A code that is not built in has no known distance. It is named by a hash of its stabilizers, one a line.
fn metadata_of(code: &Code) -> Vec<(&'static str, Value)> {
    let Some((family, distance, deformation)) = code.lattice() else {
        let digest = code
            .stabilizers()
            .fold(Sha256::new(), |hash, stabilizer| hash.chain_update(format!("{stabilizer}\n")));
        return vec![
            ("code", json!(format!("{}{:.16}", Row::FILE_CODE, format!("{:x}", digest.finalize())))),
            ("n", json!(code.qubit_count())),
            ("k", json!(code.logical_qubit_count())),
        ];
    };
    let (rows, cols) = (distance.rows(), distance.cols());
    vec![
        ("code", json!(family)),
        ("deformation", json!(deformation.to_string())),
        ("rows", json!(rows)),
        ("cols", json!(cols)),
        ("d", json!(rows.min(cols))),
    ]
}

/// How a shot went.
#[derive(Clone, Copy)]
pub(super) struct ShotOutcome {
    pub failed: bool,
    pub unconverged: bool,
}

pub(super) struct Task {
    pub experiment: Arc<Experiment>,
    /// Its row, with no shots.
    pub empty_row: Row,
    contender: Contender,
    /// It lives while some thread is on this task.
    decoder: Mutex<Weak<Decoder>>,
}

impl Task {
    pub(super) fn new(experiment: Arc<Experiment>, contender: Contender) -> Result<Self, Error> {
        contender.build(&experiment.code, &experiment.noise)?;
        let empty_row = Row::empty(contender.to_string(), experiment.metadata.clone());
        Ok(Self { experiment, empty_row, contender, decoder: Mutex::default() })
    }

    /// About how much memory a shot takes while it is decoded: its answer, and a few bytes for each
    /// qubit. Under erasure each qubit has its own rates, and the weights made from them.
    pub(super) fn bytes_per_shot(&self) -> u64 {
        256 + self.experiment.code.qubit_count() as u64 * if self.experiment.erasure > 0.0 { 160 } else { 4 }
    }

    pub(super) fn decoder(&self) -> Result<Arc<Decoder>, Error> {
        let mut shared = self.decoder.lock().unwrap_or_else(PoisonError::into_inner);
        let Experiment { code, noise, .. } = &*self.experiment;
        let decoder = shared.upgrade().map_or_else(|| self.contender.build(code, noise).map(Arc::new), Ok)?;
        *shared = Arc::downgrade(&decoder);
        Ok(decoder)
    }

    pub(super) fn simulate(&self, decoder: &Decoder, shots: Range<u64>) -> Result<Vec<ShotOutcome>, Error> {
        let Experiment { code, noise, erasure, stream, .. } = &*self.experiment;
        let (mut errors, mut syndromes, mut noises) = (Vec::new(), Vec::new(), Vec::new());
        for shot in shots {
            if *erasure > 0.0 {
                noises.push(noise.with_erasure(&Erasure::sample_among(
                    code.qubit_count(),
                    *erasure,
                    *stream,
                    shot,
                )?)?);
            }
            let error = noises.last().unwrap_or(noise).sample(*stream, shot);
            syndromes.push(code.syndrome(&error)?);
            errors.push(error);
        }
        let recoveries = decoder.recover_under(syndromes, noises);
        let judge = errors.iter().zip(recoveries).map(|(error, recovery)| match recovery {
            Ok(recovery) => Ok(ShotOutcome {
                failed: code.residual(error, recovery.paulis())?.iter().any(|&pauli| pauli != Pauli::I),
                unconverged: recovery.convergence() == Convergence::Unconverged,
            }),
            // The shot was drawn from the noise, so it is the decoder that failed.
            Err(surface::Error::NoExplanation) => Ok(ShotOutcome { failed: true, unconverged: true }),
            Err(error) => Err(error.into()),
        });
        judge.collect()
    }
}
