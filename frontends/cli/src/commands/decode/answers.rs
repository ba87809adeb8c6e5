//! What `decode` prints.

use std::io::Write;

use anyhow::anyhow;
use planartn_surface_code::{Convergence, Decoder, Decoding, Pauli};
use serde::Serialize;

use super::reader::Chunk;

/// What to print for a chunk, and what stopped the decoding after that.
#[derive(Default)]
pub struct Answers {
    pub text: Vec<u8>,
    pub shots: u64,
    pub unconverged: u64,
    pub failure: Option<anyhow::Error>,
}

impl Answers {
    pub fn of(chunk: Chunk, decoder: &Decoder, name: &str, json: bool) -> Self {
        let decodings = if chunk.noises.is_empty() {
            decoder.decode_batch(&chunk.syndromes)
        } else {
            decoder
                .decode_batch_with_noise(&chunk.syndromes.into_iter().zip(chunk.noises).collect::<Vec<_>>())
        };
        let mut answers = Self { failure: chunk.failure, ..Self::default() };
        for (line, decoding) in (chunk.first_line..).zip(decodings) {
            if let Err(error) =
                decoding.map_err(anyhow::Error::from).and_then(|decoding| answers.add(&decoding, json))
            {
                answers.failure = Some(anyhow!("{name}, line {line}: {error}"));
                break;
            }
        }
        answers
    }

    fn add(&mut self, decoding: &Decoding, json: bool) -> anyhow::Result<()> {
        if json {
            serde_json::to_writer(&mut self.text, &Record::from(decoding))?;
        } else {
            write!(self.text, "{}", decoding.recovery())?;
        }
        self.text.push(b'\n');
        self.shots += 1;
        self.unconverged += u64::from(decoding.convergence() == Convergence::Unconverged);
        Ok(())
    }
}

/// A line of `--json`. JSON has no −∞, which is written as `null`.
#[derive(Serialize)]
struct Record {
    recovery: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    ln_p: Option<Cosets>,
    method: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    chi: Option<usize>,
    converged: Option<bool>,
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Cosets {
    i: f64,
    x: f64,
    y: f64,
    z: f64,
}

impl From<&Decoding> for Record {
    fn from(decoding: &Decoding) -> Self {
        let ln_p = |logical| decoding.ln_p(logical);
        let cosets = || {
            Some(Cosets { i: ln_p(Pauli::I)?, x: ln_p(Pauli::X)?, y: ln_p(Pauli::Y)?, z: ln_p(Pauli::Z)? })
        };
        let convergence = decoding.convergence();
        Self {
            recovery: decoding.recovery().to_string(),
            ln_p: cosets(),
            method: decoding.algorithm().to_string(),
            chi: decoding.chi(),
            converged: (convergence != Convergence::Unchecked)
                .then_some(convergence == Convergence::Converged),
        }
    }
}
