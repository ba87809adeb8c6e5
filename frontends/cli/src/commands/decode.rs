//! `planartn decode`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::anyhow;
use planartn_surface_code::{Convergence, Decoder, Decoding, Pauli, Syndrome};
use serde::Serialize;

use crate::arguments::{DecoderChoice, Experiment};
use crate::input::{Lines, Source};
use crate::{output, pipeline, progress};

/// Shots in a chunk, for each thread. Few shots need `auto`'s dearer sweeps, and it takes many
/// shots to fill the lanes of those.
const CHUNK: usize = 4096;
/// The same for the decoders that take milliseconds a shot.
const SLOW_CHUNK: usize = 128;
/// The most bytes of syndromes in a chunk.
const CHUNK_BYTES: usize = 6 << 20;

#[derive(clap::Args)]
pub struct Decode {
    #[command(flatten)]
    experiment: Experiment,

    #[command(flatten)]
    decoder: DecoderChoice,

    /// The syndromes: a line of 0 and 1 for each, in check order [default: standard input]
    #[arg(long = "in", value_name = "FILE")]
    input: Option<PathBuf>,

    /// Print one JSON object a line, with the log-probabilities of the four cosets
    #[arg(long)]
    json: bool,
}

impl Decode {
    pub fn run(self) -> anyhow::Result<()> {
        let (code, noise) = self.experiment.build()?;
        let source = Source::open(self.input.as_deref())?;
        let decoder = self.decoder.build(&code, &noise)?;

        let (name, checks) = (source.name.clone(), code.check_count());
        let bar = progress::bar("shots", source.size.map(|size| size.div_ceil(checks as u64 + 1)));
        let size = rayon::current_num_threads() * if self.decoder.is_slow() { SLOW_CHUNK } else { CHUNK };
        let reader = Reader {
            lines: Some(source.lines(4 * checks + (1 << 20))),
            name: name.clone(),
            size: size.min(CHUNK_BYTES / checks.max(1)).next_multiple_of(16),
            has_checks: checks > 0,
            first_blank: None,
        };

        let (mut shots, mut unconverged) = (0, 0);
        let outcome = pipeline::run(
            reader,
            move |chunk| chunk.answer(&decoder, &name, self.json),
            |answers| {
                bar.suspend(|| output::print(&answers.text))?;
                bar.inc(answers.shots);
                (shots, unconverged) = (shots + answers.shots, unconverged + answers.unconverged);
                answers.failure.map_or(Ok(()), Err)
            },
        );
        bar.finish_and_clear();
        if unconverged > 0 {
            output::note(format_args!(
                "warning: {unconverged} of {shots} shots did not converge, and got the best answer found; --json marks them, and a larger --chi may help"
            ));
        }
        outcome
    }
}

/// Syndromes from consecutive lines, and what stopped the reading after them.
struct Chunk {
    first_line: u64,
    syndromes: Vec<Syndrome>,
    failure: Option<anyhow::Error>,
}

/// What to print for a chunk, and what stopped the decoding after that.
#[derive(Default)]
struct Answers {
    text: Vec<u8>,
    shots: u64,
    unconverged: u64,
    failure: Option<anyhow::Error>,
}

impl Chunk {
    fn answer(self, decoder: &Decoder, name: &str, json: bool) -> Answers {
        let mut answers = Answers { failure: self.failure, ..Answers::default() };
        for (line, decoding) in (self.first_line..).zip(decoder.decode_batch(&self.syndromes)) {
            if let Err(error) =
                decoding.map_err(anyhow::Error::from).and_then(|decoding| answers.add(&decoding, json))
            {
                answers.failure = Some(anyhow!("{name}, line {line}: {error}"));
                break;
            }
        }
        answers
    }
}

impl Answers {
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

/// Cuts the input into chunks: full ones, or whatever has come when the writer pauses.
struct Reader {
    /// `None` after the end, or a failure.
    lines: Option<Lines>,
    name: String,
    size: usize,
    /// Without checks, an empty line is a syndrome.
    has_checks: bool,
    /// Blank lines may only end the input: elsewhere, skipping one would shift the answers.
    first_blank: Option<u64>,
}

impl Reader {
    /// Adds lines to `chunk`, and tells whether there may be more.
    fn fill(&mut self, lines: &mut Lines, chunk: &mut Chunk) -> anyhow::Result<bool> {
        while chunk.syndromes.len() < self.size && (chunk.syndromes.is_empty() || lines.is_ready()) {
            let Some(line) = lines.read()? else { return Ok(false) };
            if self.has_checks && line.trim().is_empty() {
                self.first_blank.get_or_insert(lines.number());
            } else if let Some(blank) = self.first_blank {
                anyhow::bail!(
                    "{}, line {blank}: it is empty, but a syndrome needs a 0 or 1 for each check",
                    self.name
                );
            } else {
                let syndrome = parse(&line)
                    .map_err(|error| anyhow!("{}, line {}: {error}", self.name, lines.number()))?;
                chunk.syndromes.push(syndrome);
            }
        }
        Ok(true)
    }
}

/// A syndrome, whose bits may stand apart as arrays and spreadsheets save them.
fn parse(line: &str) -> Result<Syndrome, planartn_surface_code::Error> {
    let is_separator = |found: char| found.is_whitespace() || matches!(found, ',' | ';');
    line.trim().parse().or_else(|_| {
        // Parsing the line with zeros for its separators places a stray character rightly.
        line.replace(is_separator, "0").parse::<Syndrome>()?;
        line.replace(is_separator, "").parse()
    })
}

impl Iterator for Reader {
    type Item = Chunk;

    fn next(&mut self) -> Option<Chunk> {
        let mut lines = self.lines.take()?;
        let mut chunk = Chunk { first_line: lines.number() + 1, syndromes: Vec::new(), failure: None };
        match self.fill(&mut lines, &mut chunk) {
            Ok(more) => self.lines = more.then_some(lines),
            Err(failure) => chunk.failure = Some(failure),
        }
        Some(chunk)
    }
}
