//! Reads shots from a file or a pipe, in chunks.

use std::io::BufRead;

use anyhow::{Context, anyhow};
use planartn_dem::{Error, ShotFormat, ShotReader};

use crate::input::{Feed, Source};

/// Shots that may come slowly.
pub trait Shots {
    type Shot;

    /// The next shot, or `None` at the end.
    fn read(&mut self) -> anyhow::Result<Option<Self::Shot>>;

    /// Whether the next shot seems to be at hand, so that reading it would not wait on a writer.
    fn is_ready(&mut self) -> bool;
}

/// Consecutive shots, and what stopped the reading after them.
pub struct Chunk<T> {
    pub shots: Vec<T>,
    pub failure: Option<anyhow::Error>,
}

/// Chunks of `size` shots, or of whatever has come when the writer pauses.
pub fn chunks<S: Shots>(mut input: S, size: usize) -> impl Iterator<Item = Chunk<S::Shot>> {
    let mut has_ended = false;
    std::iter::from_fn(move || {
        let mut chunk = (!has_ended).then_some(Chunk { shots: Vec::new(), failure: None })?;
        while !has_ended && chunk.shots.len() < size && (chunk.shots.is_empty() || input.is_ready()) {
            match input.read() {
                Ok(Some(shot)) => chunk.shots.push(shot),
                end => (chunk.failure, has_ended) = (end.err(), true),
            }
        }
        Some(chunk)
    })
}

/// Shots of bits, in one of Stim's formats.
pub struct Stream {
    pub name: String,
    reader: ShotReader<Feed>,
    format: ShotFormat,
    bits: usize,
    /// What to try if the input seems to be of another kind.
    hint: String,
    /// How many shots have been read.
    pub count: u64,
}

impl Stream {
    /// A shot has so many detectors, and then so many observables.
    pub fn new(source: Source, format: ShotFormat, [detectors, observables]: [usize; 2], hint: &str) -> Self {
        let name = source.name.clone();
        let feed = if format.is_text() { source.utf8_bytes() } else { source.bytes() };
        let reader = ShotReader::new(feed, format, detectors, observables);
        Self { name, reader, format, bits: detectors + observables, hint: hint.into(), count: 0 }
    }

    /// Whether the input starts as a shot of `01` or `dets` does. It waits for the first bytes.
    pub fn looks_like_text(&mut self) -> anyhow::Result<bool> {
        let start = self.reader.get_mut().fill_buf().with_context(|| format!("cannot read {}", self.name))?;
        let digits = start.iter().take_while(|byte| b"01".contains(byte)).count();
        Ok(digits >= self.bits.min(start.len()).max(8) || start.starts_with(b"shot"))
    }
}

impl Shots for Stream {
    type Shot = Vec<bool>;

    fn read(&mut self) -> anyhow::Result<Option<Vec<bool>>> {
        let Self { name, hint, .. } = self;
        let shot = self.reader.read().map_err(|error| match error {
            Error::Io(error) => anyhow::Error::from(error).context(format!("cannot read {name}")),
            // Only in 01 does the first shot show a wrong format or length.
            _ if self.count == 0 || self.format != ShotFormat::ZeroOne => anyhow!("{name}, {error} ({hint})"),
            _ => anyhow!("{name}, {error}"),
        })?;
        self.count += u64::from(shot.is_some());
        Ok(shot.map(<[bool]>::to_vec))
    }

    fn is_ready(&mut self) -> bool {
        let (feed, bits) = (self.reader.get_mut(), self.bits);
        let unread = feed.unread();
        let is_at_hand = match self.format {
            ShotFormat::B8 => unread.len() >= bits.div_ceil(8),
            ShotFormat::Ptb64 => !self.count.is_multiple_of(64) || unread.len() >= 8 * bits,
            ShotFormat::R8 => {
                let mut covered = 0;
                unread.iter().any(|&run| {
                    covered += usize::from(run.saturating_add(1));
                    covered > bits
                })
            }
            // The first byte may be the end of a CRLF.
            _ => memchr::memchr2(b'\n', b'\r', unread.get(1..).unwrap_or_default()).is_some(),
        };
        is_at_hand || feed.has_more()
    }
}
