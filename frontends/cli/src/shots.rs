//! Reads shots from a file or a pipe, in chunks.

use anyhow::{anyhow, bail, ensure};
use planartn_dem::{Error, ShotFormat, ShotReader};

use crate::input::{ReadAhead, Source};
use crate::sniff;

/// A file or a pipe of shots, whose writer may pause between them.
pub trait ShotSource {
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
pub fn chunks<S: ShotSource>(mut input: S, size: usize) -> impl Iterator<Item = Chunk<S::Shot>> {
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
pub struct ShotStream {
    pub name: String,
    reader: ShotReader<ReadAhead>,
    format: ShotFormat,
    bits: usize,
    /// What to try if the input seems to be of another kind.
    hint: String,
    /// Whether the first bytes have yet to show that the format is right.
    is_format_assumed: bool,
    /// How many shots have been read.
    pub count: u64,
}

impl ShotStream {
    /// A shot has so many detectors, and then so many observables.
    pub fn new(
        source: Source,
        format: ShotFormat,
        [detectors, observables]: [usize; 2],
        hint: &str,
    ) -> anyhow::Result<Self> {
        let name = source.name.clone();
        let input = if format.is_text() { source.utf8_bytes() } else { source.bytes() }?;
        let reader = ShotReader::new(input, format, detectors, observables);
        Ok(Self {
            name,
            reader,
            format,
            bits: detectors + observables,
            hint: hint.into(),
            is_format_assumed: false,
            count: 0,
        })
    }

    /// For a binary format that the user did not choose. Any bytes are shots of `b8`, if the detectors
    /// fill them, so the reader alone would not notice.
    pub fn refuse_other_formats(&mut self) {
        self.is_format_assumed = true;
    }

    /// A pipe may bring its first bytes a few at a time, so they are judged again as they come.
    fn check_format(&mut self) -> anyhow::Result<()> {
        let (name, format, start) = (&self.name, self.format, self.reader.get_mut().start());
        if let Some(kind) = sniff::container(start) {
            bail!(
                "{name} seems to be {kind}, but the default format is {format}: convert it, or give --in_format"
            );
        }
        ensure!(
            !sniff::is_text(start),
            "{name} looks like text, but the default format is {format}: give --in_format"
        );
        self.is_format_assumed = start.len() < sniff::SAMPLE_BYTES;
        Ok(())
    }
}

impl ShotSource for ShotStream {
    type Shot = Vec<bool>;

    fn read(&mut self) -> anyhow::Result<Option<Vec<bool>>> {
        let shot = self.reader.read().map(|shot| shot.map(<[bool]>::to_vec));
        if self.is_format_assumed {
            self.check_format()?;
        }
        let Self { name, hint, .. } = self;
        let shot = shot.map_err(|error| match error {
            Error::Io(error) => anyhow::Error::from(error).context(format!("cannot read {name}")),
            // Only in 01 does the first shot show a wrong format or length.
            _ if self.count == 0 || self.format != ShotFormat::ZeroOne => anyhow!("{name}, {error} ({hint})"),
            _ => anyhow!("{name}, {error}"),
        })?;
        self.count += u64::from(shot.is_some());
        Ok(shot)
    }

    fn is_ready(&mut self) -> bool {
        let (input, bits) = (self.reader.get_mut(), self.bits);
        let unread = input.unread();
        let is_at_hand = match self.format {
            ShotFormat::B8 => unread.len() >= bits.div_ceil(8),
            // A block of 64 shots is read whole, with the first of them.
            ShotFormat::Ptb64 => !self.count.is_multiple_of(64) || unread.len() >= 8 * bits,
            ShotFormat::R8 => {
                // A byte stands for its zeros and then a one, but 255 has no one. An extra one ends a shot.
                let mut covered = 0;
                unread.iter().any(|&run| {
                    covered += usize::from(run.saturating_add(1));
                    covered > bits
                })
            }
            // The first byte may be the end of a CRLF.
            _ => memchr::memchr2(b'\n', b'\r', unread.get(1..).unwrap_or_default()).is_some(),
        };
        is_at_hand || input.has_more()
    }
}
