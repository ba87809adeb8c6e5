//! Reads shots from a stream.

use std::io::{self, BufRead, Read};

use planartn_decoding::unpack_byte;

use super::{Layout, PTB64_SHOTS, ShotFormat, bit, text};
use crate::Error;

/// Reads shots one at a time, and never waits for more input than the next one needs.
///
/// Text is UTF-8. Its lines may end in LF, CRLF or CR, and it may have a byte-order mark, stray
/// spaces and blank last lines. An empty line is a shot in `hits`, and in `01` with no bits. The bits
/// of `01` may stand apart, and may then be floats such as `1.0e+00`.
///
/// ```
/// use planartn_dem::{ShotFormat, ShotReader};
///
/// let mut reader = ShotReader::new("shot D1 L0\nshot D7".as_bytes(), ShotFormat::Dets, 2, 1);
/// assert_eq!(reader.read()?, Some(&[false, true, true][..]));
/// assert!(reader.read().unwrap_err().to_string().starts_with("line 2, shot 2: \"D7\" is out of range"));
/// # Ok::<(), planartn_dem::Error>(())
/// ```
#[derive(Debug)]
pub struct ShotReader<R> {
    input: R,
    format: ShotFormat,
    layout: Layout,
    bits: Vec<bool>,
    /// The last line, shot or block that was read.
    bytes: Vec<u8>,
    shots: u64,
    lines: u64,
    /// Whether the last line ended in CR, which an LF may yet follow.
    after_return: bool,
}

impl<R: BufRead> ShotReader<R> {
    /// A reader of shots that have so many `detectors`, and then so many `observables`.
    ///
    /// ```
    /// # use planartn_dem::{ShotFormat, ShotReader};
    /// assert_eq!(ShotReader::new(&[0b10][..], ShotFormat::B8, 2, 0).read()?, Some(&[false, true][..]));
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn new(input: R, format: ShotFormat, detectors: usize, observables: usize) -> Self {
        let (layout, bits, bytes) = (Layout { detectors, observables }, Vec::new(), Vec::new());
        Self { input, format, layout, bits, bytes, shots: 0, lines: 0, after_return: false }
    }

    /// The stream, from which a whole block of `ptb64` is taken at once.
    ///
    /// ```
    /// # use planartn_dem::{ShotFormat, ShotReader};
    /// assert_eq!(ShotReader::new(&[7, 7][..], ShotFormat::B8, 8, 0).get_mut().len(), 2);
    /// ```
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.input
    }

    /// The bits of the next shot, or `None` at the end.
    ///
    /// Fails if the shot is malformed, if the stream ends inside it, or if the stream fails.
    ///
    /// ```
    /// # use planartn_dem::{ShotFormat, ShotReader};
    /// let mut reader = ShotReader::new("1\n\n".as_bytes(), ShotFormat::Hits, 2, 0);
    /// assert_eq!(reader.read()?, Some(&[false, true][..]));
    /// assert_eq!(reader.read()?, Some(&[false, false][..]));
    /// assert_eq!(reader.read()?, None);
    /// # Ok::<(), planartn_dem::Error>(())
    /// ```
    pub fn read(&mut self) -> Result<Option<&[bool]>, Error> {
        self.bits.clear();
        self.bits.resize(self.layout.len(), false);
        let found = match self.format {
            ShotFormat::ZeroOne => self.read_text(text::zero_one),
            ShotFormat::Hits => self.read_text(text::hits),
            ShotFormat::Dets => self.read_text(text::dets),
            ShotFormat::B8 => self.read_packed(),
            ShotFormat::R8 => self.read_runs(),
            ShotFormat::Ptb64 => self.read_transposed(),
        }?;
        self.shots += u64::from(found);
        Ok(found.then_some(&self.bits))
    }

    fn refuse(&self, cause: String) -> Error {
        Error::BadShot { shot: self.shots, line: self.format.is_text().then_some(self.lines), cause }
    }

    fn read_text(
        &mut self,
        parse: fn(&str, Layout, &mut [bool]) -> Result<(), String>,
    ) -> Result<bool, Error> {
        let is_zero_one = self.format == ShotFormat::ZeroOne;
        let blank_is_shot = self.format == ShotFormat::Hits || (is_zero_one && self.bits.is_empty());
        let first_line = self.lines + 1;
        while self.read_line()? {
            // The lossy conversion is far slower, even on text that loses nothing.
            let line =
                str::from_utf8(&self.bytes).map_or_else(|_| String::from_utf8_lossy(&self.bytes), Into::into);
            let line = line.strip_prefix('\u{feff}').filter(|_| self.lines == 1).unwrap_or(&line);
            if line.trim().is_empty() && !blank_is_shot {
                continue;
            }
            // Nothing marks a shot of `01`, so skipping a blank line could shift the answers.
            if is_zero_one && self.lines > first_line {
                let cause = format!("it is empty, but {}", self.layout);
                return Err(Error::BadShot { shot: self.shots, line: Some(first_line), cause });
            }
            return parse(line, self.layout, &mut self.bits)
                .map(|()| true)
                .map_err(|cause| self.refuse(cause));
        }
        Ok(false)
    }

    /// Tells whether there was a line.
    fn read_line(&mut self) -> Result<bool, Error> {
        let longest = self.bits.len().saturating_mul(32).saturating_add(1 << 20);
        self.bytes.clear();
        self.lines += 1;
        loop {
            let unread = match self.input.fill_buf() {
                Ok([]) => return Ok(!self.bytes.is_empty()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            let start = usize::from(std::mem::take(&mut self.after_return) && unread[0] == b'\n');
            let end = memchr::memchr2(b'\n', b'\r', &unread[start..]).map(|length| start + length);
            self.bytes.extend_from_slice(&unread[start..end.unwrap_or(unread.len())]);
            self.after_return = end.is_some_and(|end| unread[end] == b'\r');
            let used = end.map_or(unread.len(), |end| end + 1);
            self.input.consume(used);
            if self.bytes.len() > longest {
                return Err(self.refuse(format!("it is over {longest} bytes long, but {}", self.layout)));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// Reads the `count` bytes of a `unit`, and tells whether there were any.
    fn read_bytes(&mut self, count: usize, unit: &str) -> Result<bool, Error> {
        self.bytes.clear();
        match self.input.by_ref().take(count.max(1) as u64).read_to_end(&mut self.bytes)? {
            0 => Ok(false),
            found if found == count => Ok(true),
            _ if count == 0 => Err(self.refuse(format!("{}, so the input must be empty", self.layout))),
            found => Err(self.refuse(format!(
                "the input ends inside {unit}, after {found} of its {count} bytes: {}",
                self.layout
            ))),
        }
    }

    fn read_packed(&mut self) -> Result<bool, Error> {
        let count = self.bits.len();
        if !self.read_bytes(count.div_ceil(8), "it")? {
            return Ok(false);
        }
        if let Some(spare) = (count..8 * self.bytes.len()).find(|&index| bit(&self.bytes, index)) {
            return Err(self.refuse(format!("bit {spare} is set, but {}", self.layout)));
        }
        let (whole, rest) = self.bits.as_chunks_mut();
        whole.iter_mut().zip(&self.bytes).for_each(|(bits, &byte)| *bits = unpack_byte(byte));
        rest.iter_mut().zip(8 * whole.len()..).for_each(|(target, index)| *target = bit(&self.bytes, index));
        Ok(true)
    }

    fn read_transposed(&mut self) -> Result<bool, Error> {
        let shot = (self.shots % PTB64_SHOTS as u64) as usize;
        if shot == 0 && !self.read_bytes(self.bits.len() * PTB64_SHOTS / 8, "its block of 64 shots")? {
            return Ok(false);
        }
        let bits = self.bits.iter_mut().enumerate();
        bits.for_each(|(index, target)| *target = bit(&self.bytes, PTB64_SHOTS * index + shot));
        Ok(true)
    }

    fn read_runs(&mut self) -> Result<bool, Error> {
        let mut next = 0;
        loop {
            let Some(run) = self.input.by_ref().bytes().next().transpose()? else {
                let cause = || format!("the input ends inside it, after {next} bits: {}", self.layout);
                return if next == 0 { Ok(false) } else { Err(self.refuse(cause())) };
            };
            next += usize::from(run);
            if next > self.bits.len() {
                return Err(self.refuse(format!("a run of zeros ends at bit {next}, but {}", self.layout)));
            }
            if run < u8::MAX {
                let Some(bit) = self.bits.get_mut(next) else { return Ok(true) };
                *bit = true;
                next += 1;
            }
        }
    }
}
