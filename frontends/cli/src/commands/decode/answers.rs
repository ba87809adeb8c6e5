//! What `decode` prints.

use std::io::Write;

use planartn_stabilizer::{Decoder, Decoding};
use planartn_surface_code::{Convergence, Noise, PauliString, Syndrome};
use serde::{Serialize, Serializer};

use crate::shots::Chunk;

/// What to print for a chunk, and what stopped the decoding after that.
#[derive(Default)]
pub struct DecodedChunk {
    pub text: Vec<u8>,
    pub shots: u64,
    pub unconverged: u64,
    /// Why the next shot could not be decoded.
    pub refusal: Option<anyhow::Error>,
    /// Why the shot after the chunk could not be read.
    pub bad_input: Option<anyhow::Error>,
}

impl DecodedChunk {
    pub fn of(chunk: Chunk<(Syndrome, Option<Noise>)>, decoder: &Decoder, json: bool) -> Self {
        let (syndromes, noises): (Vec<_>, Vec<_>) = chunk.shots.into_iter().unzip();
        let noises = noises.into_iter().flatten().collect();
        let mut answers = Self { bad_input: chunk.failure, ..Self::default() };
        let printed = if json {
            decoder.decode_under(syndromes, noises).into_iter().try_for_each(|decoding| {
                let decoding = decoding?;
                serde_json::to_writer(&mut answers.text, &JsonLine::from(&decoding))?;
                answers.end_line(decoding.convergence());
                Ok(())
            })
        } else {
            decoder.recover_under(syndromes, noises).into_iter().try_for_each(|recovery| {
                let recovery = recovery?;
                write!(answers.text, "{}", recovery.paulis())?;
                answers.end_line(recovery.convergence());
                Ok(())
            })
        };
        Self { refusal: printed.err(), ..answers }
    }

    fn end_line(&mut self, convergence: Convergence) {
        self.text.push(b'\n');
        self.shots += 1;
        self.unconverged += u64::from(convergence == Convergence::Unconverged);
    }
}

/// A line of `--json`. JSON has no infinities, which are written as `null`.
#[derive(Serialize)]
struct JsonLine {
    recovery: String,
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "by_name")]
    ln_p: Vec<(PauliString, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gap: Option<f64>,
    method: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    chi: Option<usize>,
    converged: Option<bool>,
}

/// An object with a key for each coset, in their order.
fn by_name<S: Serializer>(cosets: &[(PauliString, f64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(cosets.iter().map(|(name, ln_p)| (name.to_string(), ln_p)))
}

impl From<&Decoding> for JsonLine {
    fn from(decoding: &Decoding) -> Self {
        let convergence = decoding.convergence();
        Self {
            recovery: decoding.recovery().to_string(),
            ln_p: decoding.cosets(),
            gap: decoding.gap(),
            method: decoding.method_name(),
            chi: decoding.chi(),
            converged: (convergence != Convergence::Unchecked)
                .then_some(convergence == Convergence::Converged),
        }
    }
}
