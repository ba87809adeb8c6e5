//! Writes shots to a stream.

use std::io::Write;

use super::{Layout, PTB64_SHOTS, ShotFormat};
use crate::Error;

/// Writes shots one at a time, byte for byte as Stim does. Give it a buffered stream.
///
/// ```
/// use planartn_dem::{ShotFormat, ShotWriter};
///
/// let mut writer = ShotWriter::new(Vec::new(), ShotFormat::Dets, 2, 1);
/// writer.write(&[false, true, true])?;
/// assert_eq!(writer.finish()?, b"shot D1 L0\n");
/// # Ok::<(), planartn_dem::Error>(())
/// ```
#[derive(Debug)]
pub struct ShotWriter<W> {
    output: W,
    format: ShotFormat,
    layout: Layout,
    /// The shot, or the block of `ptb64`, that is being made.
    bytes: Vec<u8>,
    shots: u64,
}

impl<W: Write> ShotWriter<W> {
    /// A writer of shots that have so many `detectors`, and then so many `observables`.
    ///
    /// ```
    /// # use planartn_dem::{ShotFormat, ShotWriter};
    /// let predictions = ShotWriter::new(std::io::stdout(), ShotFormat::ZeroOne, 0, 1);
    /// ```
    pub fn new(output: W, format: ShotFormat, detectors: usize, observables: usize) -> Self {
        Self { output, format, layout: Layout { detectors, observables }, bytes: Vec::new(), shots: 0 }
    }

    /// The stream, which has been given every shot but those of an unfinished block of `ptb64`.
    ///
    /// ```
    /// # use planartn_dem::{ShotFormat, ShotWriter};
    /// let mut writer = ShotWriter::new(Vec::new(), ShotFormat::B8, 2, 0);
    /// writer.write(&[false, true])?;
    /// assert_eq!(writer.get_mut(), &[0b10]);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }

    /// Writes a shot. Fails if it has the wrong number of bits, or if the stream fails.
    ///
    /// ```
    /// # use planartn_dem::{ShotFormat, ShotWriter};
    /// assert!(ShotWriter::new(Vec::new(), ShotFormat::Hits, 2, 0).write(&[true]).is_err());
    /// ```
    pub fn write(&mut self, bits: &[bool]) -> Result<(), Error> {
        let Self { bytes, layout, .. } = self;
        if bits.len() != layout.len() {
            return Err(Error::BadSetting(format!("{} bits were given, but {layout}", bits.len())));
        }
        let ones = bits.iter().enumerate().filter(|pair| *pair.1).map(|pair| pair.0);
        let place = (self.shots % PTB64_SHOTS as u64) as usize;
        match self.format {
            ShotFormat::ZeroOne => bytes.extend(bits.iter().map(|&bit| b'0' + u8::from(bit))),
            ShotFormat::B8 => {
                bytes.resize(bits.len().div_ceil(8), 0);
                ones.for_each(|index| bytes[index / 8] |= 1 << (index % 8));
            }
            ShotFormat::Hits => {
                for index in ones {
                    write!(bytes, "{}{index}", if bytes.is_empty() { "" } else { "," })?;
                }
            }
            ShotFormat::Dets => {
                bytes.extend(b"shot");
                for index in ones {
                    match index.checked_sub(layout.detectors) {
                        Some(observable) => write!(bytes, " L{observable}")?,
                        None => write!(bytes, " D{index}")?,
                    }
                }
            }
            ShotFormat::R8 => {
                for zeros in bits.split(|&bit| bit) {
                    bytes.extend(std::iter::repeat_n(u8::MAX, zeros.len() / 255));
                    bytes.push((zeros.len() % 255) as u8);
                }
            }
            ShotFormat::Ptb64 => {
                bytes.resize(bits.len() * PTB64_SHOTS / 8, 0);
                ones.for_each(|index| bytes[(PTB64_SHOTS * index + place) / 8] |= 1 << (place % 8));
            }
        }
        bytes.extend(self.format.is_text().then_some(b'\n'));
        self.shots += 1;
        if self.format != ShotFormat::Ptb64 || place + 1 == PTB64_SHOTS {
            self.output.write_all(bytes.drain(..).as_slice())?;
        }
        Ok(())
    }

    /// Flushes the stream, and gives it back.
    ///
    /// Fails if the stream does, or if the shots do not fill the last block of `ptb64`: padding it
    /// would make up shots.
    ///
    /// ```
    /// # use planartn_dem::{ShotFormat, ShotWriter};
    /// let mut writer = ShotWriter::new(Vec::new(), ShotFormat::Ptb64, 0, 1);
    /// (0..64).try_for_each(|_| writer.write(&[true]))?;
    /// assert_eq!(writer.finish()?, [255; 8]);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn finish(mut self) -> Result<W, Error> {
        if !self.bytes.is_empty() {
            return Err(Error::BadSetting(format!(
                "ptb64 holds a multiple of {PTB64_SHOTS} shots, but there are {}: use another format",
                self.shots
            )));
        }
        self.output.flush()?;
        Ok(self.output)
    }
}
