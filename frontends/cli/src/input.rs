//! The one place that opens input, and reads text as people save it.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use anyhow::{Context, bail};
use encoding_rs_io::DecodeReaderBytesBuilder;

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

    /// All its text.
    pub fn text(self) -> anyhow::Result<String> {
        let mut bytes = Vec::new();
        as_utf8(self.reader).read_to_end(&mut bytes).with_context(|| format!("cannot read {}", self.name))?;
        String::from_utf8(bytes).map_err(|error| {
            let line =
                1 + memchr::memchr_iter(b'\n', &error.as_bytes()[..error.utf8_error().valid_up_to()]).count();
            anyhow::anyhow!("{}, line {line}: it is not UTF-8 or UTF-16 text: save it as UTF-8", self.name)
        })
    }

    /// Its bytes, just as they are.
    pub fn bytes(self) -> Feed {
        Feed::new(self.reader, self.size.is_some())
    }

    /// Its text, as the bytes of UTF-8.
    pub fn utf8_bytes(self) -> Feed {
        Feed::new(as_utf8(self.reader), self.size.is_some())
    }

    /// Its lines, none of which may exceed `longest` bytes.
    pub fn lines(self, longest: usize) -> Lines {
        Lines { name: self.name.clone(), feed: self.utf8_bytes(), longest, number: 0, after_return: false }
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
        let mut first = vec![0; BLOCK];
        let count = reader.read(&mut first)?;
        first.truncate(count);
        let encoding = match first[..] {
            [0xef | 0xfe | 0xff, ..] => None,
            [1..=127, 0, ..] => Some(encoding_rs::UTF_16LE),
            [0, 1..=127, ..] => Some(encoding_rs::UTF_16BE),
            // The converter would wait for three bytes, which a line typed by hand may not have.
            _ => return Ok(Box::new(io::Cursor::new(first).chain(reader))),
        };
        let whole = io::Cursor::new(first).chain(reader);
        Ok(Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(whole)))
    };
    Lazy(Some(start), None)
}

const BLOCK: usize = 1 << 16;

/// Bytes that a thread reads ahead, so that one can ask whether more have come without waiting.
pub struct Feed {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
    waiting: Option<io::Result<Vec<u8>>>,
    /// A file never keeps its reader waiting for long.
    is_file: bool,
}

impl Feed {
    fn new(mut reader: impl Read + Send + 'static, is_file: bool) -> Self {
        let (sender, blocks) = mpsc::sync_channel(64);
        std::thread::spawn(move || {
            let mut buffer = vec![0; BLOCK];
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
        });
        Self { blocks, current: io::Cursor::default(), waiting: None, is_file }
    }

    /// The bytes at hand.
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

impl BufRead for Feed {
    /// The next bytes, waiting for them if need be. There are none at the end.
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread().is_empty() {
            let block = self.waiting.take().or_else(|| self.blocks.recv().ok());
            self.current = io::Cursor::new(block.transpose()?.unwrap_or_default());
        }
        Ok(self.unread())
    }

    fn consume(&mut self, count: usize) {
        self.current.consume(count);
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.current.read(buffer)
    }
}

/// Lines that end in LF, CRLF or CR, or at the end of the input.
pub struct Lines {
    feed: Feed,
    name: String,
    longest: usize,
    number: u64,
    /// Whether the last line ended in CR, which an LF may yet follow.
    after_return: bool,
}

impl Lines {
    /// The number of the line last read, counting from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Whether the next line seems to be at hand, so that reading it would not wait on a writer.
    pub fn is_ready(&mut self) -> bool {
        let unread = self.feed.unread();
        let unread = unread.strip_prefix(b"\n").filter(|_| self.after_return).unwrap_or(unread);
        line_end(unread).is_some() || self.feed.has_more()
    }

    /// The next line, without its ending. Bytes that are not UTF-8 become U+FFFD.
    pub fn read(&mut self) -> anyhow::Result<Option<String>> {
        let mut line = Vec::new();
        loop {
            let bytes = self.feed.fill_buf().with_context(|| format!("cannot read {}", self.name))?;
            if bytes.is_empty() && line.is_empty() {
                return Ok(None);
            }
            if std::mem::take(&mut self.after_return) && bytes.starts_with(b"\n") {
                self.feed.consume(1);
                continue;
            }
            let end = line_end(bytes);
            let (is_whole, length) = (end.is_some() || bytes.is_empty(), end.unwrap_or(bytes.len()));
            line.extend_from_slice(&bytes[..length]);
            self.after_return = bytes.get(length) == Some(&b'\r');
            self.feed.consume(length + usize::from(end.is_some()));
            if line.len() > self.longest {
                bail!(
                    "{}, line {}: it is over {} bytes long, which is far too long",
                    self.name,
                    self.number + 1,
                    self.longest
                );
            }
            if is_whole {
                self.number += 1;
                return Ok(Some(
                    String::from_utf8(line)
                        .unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into()),
                ));
            }
        }
    }
}

fn line_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}
