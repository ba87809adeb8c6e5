//! Stim's formats for shots.

mod reader;
mod text;
mod writer;

use std::fmt;
use std::str::FromStr;

pub use self::reader::ShotReader;
pub use self::writer::ShotWriter;
use crate::Error;
use crate::error::quoted;

/// How many shots a block of `ptb64` holds.
const PTB64_SHOTS: usize = 64;

/// One of Stim's formats for shots, parsed from the name that Stim gives it.
///
/// ```
/// use planartn_dem::ShotFormat;
///
/// assert_eq!("01".parse::<ShotFormat>()?, ShotFormat::ZeroOne);
/// assert_eq!(ShotFormat::Ptb64.to_string(), "ptb64");
/// # Ok::<(), planartn_dem::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ShotFormat {
    /// `01`: a character for each bit, and a line for each shot.
    ZeroOne,
    /// `b8`: whole bytes for each shot, least significant bit first.
    B8,
    /// `dets`: a line for each shot, with `shot` and then names such as `D3` and `L0`.
    Dets,
    /// `hits`: a line for each shot, with the indices of its set bits between commas.
    Hits,
    /// `r8`: a byte for each run of zeros.
    R8,
    /// `ptb64`: for each 64 shots, a little-endian word for each bit.
    Ptb64,
}

impl ShotFormat {
    const ALL: [Self; 6] = [Self::ZeroOne, Self::B8, Self::Dets, Self::Hits, Self::R8, Self::Ptb64];

    /// Whether its shots are lines of text.
    ///
    /// ```
    /// assert!(planartn_dem::ShotFormat::Hits.is_text());
    /// ```
    pub fn is_text(self) -> bool {
        matches!(self, Self::ZeroOne | Self::Dets | Self::Hits)
    }
}

impl fmt::Display for ShotFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["01", "b8", "dets", "hits", "r8", "ptb64"][*self as usize])
    }
}

impl FromStr for ShotFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|format| format.to_string().eq_ignore_ascii_case(name)).ok_or_else(|| {
            Error::BadSetting(format!("{} is no format: use 01, b8, dets, hits, r8 or ptb64", quoted(name)))
        })
    }
}

/// The bits of a shot: its detectors, and then its observables.
#[derive(Clone, Copy, Debug)]
struct Layout {
    detectors: usize,
    observables: usize,
}

impl Layout {
    fn len(self) -> usize {
        self.detectors.saturating_add(self.observables)
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        match (self.detectors, self.observables) {
            (0, _) | (_, 0) => write!(formatter, "a shot has {}", count(self.len(), "bit")),
            (detectors, observables) => write!(
                formatter,
                "a shot has {} and {}",
                count(detectors, "detector"),
                count(observables, "observable")
            ),
        }
    }
}

/// Bit `index` of bytes whose least significant bits come first.
fn bit(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] >> (index % 8) & 1 == 1
}
