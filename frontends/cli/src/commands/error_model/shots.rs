//! Cuts a stream of shots into chunks, and decodes them.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use ndarray::{ArrayView2, s};
use planartn_dem::{Decoder, Error, Prediction, ShotFormat, ShotReader};

use crate::input::{Feed, Source};

/// Shots from a file or a pipe.
pub struct Stream {
    pub name: String,
    reader: ShotReader<Feed>,
    format: ShotFormat,
    /// How many detectors and observables a shot has.
    sizes: [usize; 2],
    /// The flags that say how to read it.
    flags: &'static str,
    shots: u64,
}

impl Stream {
    pub fn new(source: Source, format: ShotFormat, sizes: [usize; 2], flags: &'static str) -> Self {
        let name = source.name.clone();
        let feed = if format.is_text() { source.utf8_bytes() } else { source.bytes() };
        Self {
            name,
            reader: ShotReader::new(feed, format, sizes[0], sizes[1]),
            format,
            sizes,
            flags,
            shots: 0,
        }
    }

    /// The next shot's detectors and then its observables.
    pub fn read(&mut self) -> anyhow::Result<Option<&[bool]>> {
        let Self { name, format, flags, .. } = self;
        self.shots += 1;
        self.reader.read().map_err(|error| match error {
            Error::Io(error) => anyhow::Error::from(error).context(format!("cannot read {name}")),
            // Binary data shows a wrong format late, if at all.
            _ if self.shots == 1 || !format.is_text() => {
                anyhow!("{name}, {error} (read as {format}: see {flags})")
            }
            _ => anyhow!("{name}, {error}"),
        })
    }

    /// Whether the next shot seems to be at hand, so that reading it would not wait on a writer.
    fn is_ready(&mut self) -> bool {
        let (feed, bits) = (self.reader.get_mut(), self.sizes[0] + self.sizes[1]);
        let unread = feed.unread();
        let is_at_hand = match self.format {
            ShotFormat::B8 => unread.len() >= bits.div_ceil(8),
            ShotFormat::Ptb64 => !self.shots.is_multiple_of(64) || unread.len() >= 8 * bits,
            ShotFormat::R8 => {
                let mut covered = 0;
                unread.iter().any(|&run| {
                    covered += usize::from(run.saturating_add(1));
                    covered > bits
                })
            }
            // The first byte may be the end of a CRLF.
            _ => unread.iter().skip(1).any(|byte| b"\n\r".contains(byte)),
        };
        is_at_hand || feed.has_more()
    }
}

/// Full chunks, or whatever has come when the writer pauses.
pub struct Chunks {
    stream: Stream,
    size: usize,
    has_ended: bool,
}

/// Consecutive shots, and what stopped the reading after them.
pub struct Chunk {
    shots: usize,
    /// How many detectors and observables a shot has.
    sizes: [usize; 2],
    bits: Vec<bool>,
    failure: Option<anyhow::Error>,
}

impl Chunks {
    pub fn new(stream: Stream, size: usize) -> Self {
        Self { stream, size, has_ended: false }
    }

    pub fn name(&self) -> String {
        self.stream.name.clone()
    }
}

impl Iterator for Chunks {
    type Item = Chunk;

    fn next(&mut self) -> Option<Chunk> {
        if self.has_ended {
            return None;
        }
        let mut chunk = Chunk { shots: 0, sizes: self.stream.sizes, bits: Vec::new(), failure: None };
        while !self.has_ended && chunk.shots < self.size && (chunk.shots == 0 || self.stream.is_ready()) {
            match self.stream.read() {
                Ok(Some(bits)) => {
                    chunk.bits.extend(bits);
                    chunk.shots += 1;
                }
                end => (chunk.failure, self.has_ended) = (end.err(), true),
            }
        }
        Some(chunk)
    }
}

/// The predictions for a chunk's shots, and what stopped the reading or the decoding after those.
pub struct Decoded {
    pub predictions: Vec<Prediction>,
    /// The observables that came with each shot, one shot after another.
    pub appended: Vec<bool>,
    /// When the decoding began, and how long it took.
    pub time: (Instant, Duration),
    pub failure: Option<anyhow::Error>,
}

impl Chunk {
    pub fn decode(self, decoder: &Decoder) -> Decoded {
        let (start, [detectors, observables]) = (Instant::now(), self.sizes);
        let bits = ArrayView2::from_shape((self.shots, detectors + observables), &self.bits)
            .expect("shots are whole");
        let decode = |count: usize| decoder.decode_batch(bits.slice(s![..count, ..detectors]));
        let (predictions, failure) = match decode(self.shots) {
            Ok(predictions) => (predictions, self.failure),
            Err(error @ Error::ImpossibleShot { shot, .. }) => match decode(shot) {
                Ok(predictions) => (predictions, Some(error.into())),
                Err(earlier) => (Vec::new(), Some(earlier.into())),
            },
            Err(error) => (Vec::new(), Some(error.into())),
        };
        let appended = bits.slice(s![.., detectors..]).iter().copied().collect();
        Decoded { predictions, appended, time: (start, start.elapsed()), failure }
    }
}
