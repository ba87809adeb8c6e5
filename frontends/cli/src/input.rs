//! The one place that opens input, and reads text as people save it.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use anyhow::{Context, bail};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::sniff;

/// A file, or standard input.
pub struct Source {
    /// How messages name it.
    pub name: String,
    /// In bytes, if it is a regular file.
    pub size: Option<u64>,
    reader: Box<dyn Read + Send>,
}

impl Source {
    /// Standard input if there is no path, or it is `-`.
    pub fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "standard input".into(), size: None, reader: Box::new(io::stdin()) });
        };
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let size = file.metadata().ok().filter(|data| data.is_file()).map(|data| data.len());
        Ok(Self { name, size, reader: Box::new(file) })
    }

    #[cfg(test)]
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self { name: "input".into(), size: None, reader: Box::new(io::Cursor::new(bytes.to_vec())) }
    }

    /// All its text.
    pub fn text(self) -> anyhow::Result<String> {
        let mut bytes = Vec::new();
        as_utf8(self.reader).read_to_end(&mut bytes).with_context(|| format!("cannot read {}", self.name))?;
        if let Some(kind) = sniff::container(&bytes) {
            bail!("{}: it is {kind}, but must be text", self.name);
        }
        String::from_utf8(bytes).or_else(|error| {
            let (bytes, fault) = (error.as_bytes(), error.utf8_error());
            if fault.error_len().is_none() {
                // It was cut short inside its last character, and the parser can say what that costs.
                return Ok(String::from_utf8_lossy(bytes).into_owned());
            }
            let line = 1 + memchr::memchr_iter(b'\n', &bytes[..fault.valid_up_to()]).count();
            bail!("{}, line {line}: it is not UTF-8 or UTF-16 text: save it as UTF-8", self.name)
        })
    }

    /// Its bytes, just as they are.
    pub fn bytes(self) -> anyhow::Result<ReadAhead> {
        ReadAhead::new(self.reader, self.size.is_some())
    }

    /// Its text, as the bytes of UTF-8.
    pub fn utf8_bytes(self) -> anyhow::Result<ReadAhead> {
        ReadAhead::new(as_utf8(self.reader), self.size.is_some())
    }
}

/// Drops a byte-order mark, and converts UTF-16 with or without one.
fn as_utf8(mut reader: Box<dyn Read + Send>) -> impl Read + Send {
    /// Looks at the start only when first read, so that opening never waits.
    struct Lazy<F, R>(Option<F>, Option<R>);

    impl<F: FnOnce() -> io::Result<R>, R: Read> Read for Lazy<F, R> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if let Some(start) = self.0.take() {
                self.1 = Some(start()?);
            }
            self.1.as_mut().map_or(Ok(0), |reader| reader.read(buffer))
        }
    }

    let start = move || -> io::Result<Box<dyn Read + Send>> {
        let mut first = vec![0; BLOCK_BYTES];
        let count = reader.read(&mut first)?;
        first.truncate(count);
        let encoding = match sniff::encoding(&first) {
            _ if matches!(first[..], [0xef | 0xfe | 0xff, ..]) => None,
            // The converter would wait for three bytes, which a line typed by hand may not have.
            plain if plain == encoding_rs::UTF_8 => {
                return Ok(Box::new(io::Cursor::new(first).chain(reader)));
            }
            utf16 => Some(utf16),
        };
        let whole = io::Cursor::new(first).chain(reader);
        Ok(Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(whole)))
    };
    Lazy(Some(start), None)
}

/// What a pipe holds on Linux, so that one read can empty it.
const BLOCK_BYTES: usize = 1 << 16;
/// 4 MiB in all: enough that a fast writer seldom seems to have paused.
const BLOCKS_AHEAD: usize = 64;

/// Bytes that a thread reads ahead, so that one can ask whether more have come without waiting.
pub struct ReadAhead {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
    waiting: Option<io::Result<Vec<u8>>>,
    /// At most [`sniff::SAMPLE_BYTES`].
    start: Vec<u8>,
    /// A file never keeps its reader waiting for long.
    is_file: bool,
}

impl ReadAhead {
    fn new(mut reader: impl Read + Send + 'static, is_file: bool) -> anyhow::Result<Self> {
        let (sender, blocks) = mpsc::sync_channel(BLOCKS_AHEAD);
        let read_ahead = move || {
            let mut buffer = vec![0; BLOCK_BYTES];
            loop {
                let block = match reader.read(&mut buffer) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    result => result.map(|count| buffer[..count].to_vec()),
                };
                let failed = block.is_err();
                if sender.send(block).is_err() || failed {
                    return;
                }
            }
        };
        std::thread::Builder::new().spawn(read_ahead).context("cannot start a thread to read the input")?;
        Ok(Self { blocks, current: io::Cursor::default(), waiting: None, start: Vec::new(), is_file })
    }

    /// The first bytes of the input, as far as they have been reached.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// The bytes of the current block that are yet to be consumed.
    pub fn unread(&self) -> &[u8] {
        &self.current.get_ref()[self.current.position() as usize..]
    }

    /// Whether a further block, or the end, has come.
    pub fn has_more(&mut self) -> bool {
        if self.is_file || self.waiting.is_some() {
            return true;
        }
        match self.blocks.try_recv() {
            Ok(block) => self.waiting = Some(block),
            Err(reason) => return reason == TryRecvError::Disconnected,
        }
        true
    }
}

impl BufRead for ReadAhead {
    /// The next bytes, waiting for them if need be. There are none at the end.
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread().is_empty() {
            let block = self.waiting.take().or_else(|| self.blocks.recv().ok());
            self.current = io::Cursor::new(block.transpose()?.unwrap_or_default());
            let wanted = sniff::SAMPLE_BYTES - self.start.len();
            self.start.extend(self.current.get_ref().iter().take(wanted));
        }
        Ok(self.unread())
    }

    fn consume(&mut self, count: usize) {
        self.current.consume(count);
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.current.read(buffer)
    }
}
