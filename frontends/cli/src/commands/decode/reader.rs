//! Reads syndromes, and the erasures that go with them.

use std::str::FromStr;

use anyhow::{anyhow, bail};
use planartn_surface_code::{Error, Noise, Syndrome};

use crate::input::{Lines, Source};

/// Shots from consecutive lines, and what stopped the reading after them.
pub struct Chunk {
    pub first_line: u64,
    pub syndromes: Vec<Syndrome>,
    /// One for each syndrome, or none if nothing is ever erased.
    pub noises: Vec<Noise>,
    pub failure: Option<anyhow::Error>,
}

/// A file with a line of bits for each shot.
pub struct BitLines {
    lines: Lines,
    name: String,
    /// With no bits, an empty line is a shot.
    bits: usize,
    /// Blank lines may only end the input: elsewhere, skipping one would shift the answers.
    first_blank: Option<u64>,
}

impl BitLines {
    pub fn new(source: Source, bits: usize) -> Self {
        Self { name: source.name.clone(), lines: source.lines(4 * bits + (1 << 20)), bits, first_blank: None }
    }

    fn refuse(&self, error: Error) -> anyhow::Error {
        anyhow!("{}, line {}: {error}", self.name, self.lines.number())
    }

    /// The next shot. Bits may stand apart, as arrays and spreadsheets save them.
    fn read<T: FromStr<Err = Error>>(&mut self) -> anyhow::Result<Option<T>> {
        while let Some(line) = self.lines.read()? {
            if self.bits > 0 && line.trim().is_empty() {
                self.first_blank.get_or_insert(self.lines.number());
                continue;
            }
            if let Some(blank) = self.first_blank {
                bail!("{}, line {blank}: it is empty, but a shot needs {} bits", self.name, self.bits);
            }
            let is_separator = |found: char| found.is_whitespace() || matches!(found, ',' | ';');
            let parsed = line.trim().parse().or_else(|_| {
                // Parsing the line with zeros for its separators places a stray character rightly.
                line.replace(is_separator, "0").parse::<T>()?;
                line.replace(is_separator, "").parse()
            });
            return parsed.map(Some).map_err(|error| self.refuse(error));
        }
        Ok(None)
    }
}

/// Cuts the input into chunks: full ones, or whatever has come when the writer pauses.
pub struct Reader {
    pub syndromes: BitLines,
    /// With the noise of the qubits that are not erased.
    pub erasures: Option<(BitLines, Noise)>,
    pub size: usize,
    pub has_ended: bool,
}

impl Reader {
    /// Adds shots to `chunk`, and tells whether there may be more.
    fn fill(&mut self, chunk: &mut Chunk) -> anyhow::Result<bool> {
        let Self { syndromes, erasures, size, .. } = self;
        while chunk.syndromes.len() < *size && (chunk.syndromes.is_empty() || syndromes.lines.is_ready()) {
            let syndrome = syndromes.read()?;
            if let Some((erasures, noise)) = erasures {
                match (&syndrome, erasures.read()?) {
                    (Some(_), Some(erasure)) => chunk
                        .noises
                        .push(noise.with_erasure(&erasure).map_err(|error| erasures.refuse(error))?),
                    (Some(_), None) => {
                        bail!(
                            "{}: it has no erasure for line {} of {}",
                            erasures.name,
                            syndromes.lines.number(),
                            syndromes.name
                        )
                    }
                    (None, Some(_)) => {
                        bail!(
                            "{}, line {}: {} has no syndrome for it",
                            erasures.name,
                            erasures.lines.number(),
                            syndromes.name
                        )
                    }
                    (None, None) => {}
                }
            }
            let Some(syndrome) = syndrome else { return Ok(false) };
            chunk.syndromes.push(syndrome);
        }
        Ok(true)
    }
}

impl Iterator for Reader {
    type Item = Chunk;

    fn next(&mut self) -> Option<Chunk> {
        if self.has_ended {
            return None;
        }
        let first_line = self.syndromes.lines.number() + 1;
        let mut chunk = Chunk { first_line, syndromes: Vec::new(), noises: Vec::new(), failure: None };
        let has_more = self.fill(&mut chunk);
        self.has_ended = !matches!(has_more, Ok(true));
        Some(Chunk { failure: has_more.err(), ..chunk })
    }
}
