//! Results and messages.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use tempfile::{Builder, NamedTempFile};

/// Writes results to standard output at once, so that a program that waits for them gets them.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).context("cannot write to standard output")
}

/// Writes a file whole, or leaves it as it was.
pub fn save(path: &Path, contents: &str) -> anyhow::Result<()> {
    let mut sink = Sink::open(Some(path))?;
    sink.write(contents.as_bytes())?;
    sink.finish()
}

/// Standard output, or a file that is left as it was unless [`Sink::finish`] is reached.
pub struct Sink {
    name: String,
    target: Target,
}

enum Target {
    Standard,
    /// A device or a pipe, which has nothing to lose and must stay what it is.
    Direct(File),
    /// A draft, and the file that it is to become.
    Draft(NamedTempFile, PathBuf),
}

impl Sink {
    /// Standard output if there is no path, or it is `-`.
    pub fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "standard output".into(), target: Target::Standard });
        };
        let name = path.display().to_string();
        Ok(Self { target: Target::open(path).with_context(|| format!("cannot write {name}"))?, name })
    }

    /// Whether what is written to one would replace, or mix with, what is written to the other.
    pub fn collides_with(&self, other: &Self) -> bool {
        match (&self.target, &other.target) {
            (Target::Standard, Target::Standard) => true,
            (Target::Draft(_, own), Target::Draft(_, other)) => own == other,
            _ => false,
        }
    }

    /// Writes at once, with no buffer.
    pub fn write(&mut self, bytes: &[u8]) -> anyhow::Result<()> {
        let file = match &mut self.target {
            Target::Standard => return print(bytes),
            Target::Direct(file) => file,
            Target::Draft(draft, _) => draft.as_file_mut(),
        };
        file.write_all(bytes).with_context(|| format!("cannot write {}", self.name))
    }

    /// Puts the file in place.
    pub fn finish(self) -> anyhow::Result<()> {
        let Target::Draft(draft, path) = self.target else { return Ok(()) };
        // Some file systems report a full disk only now.
        (draft.as_file().sync_all())
            .and_then(|()| draft.persist(path).map(drop).map_err(|failure| failure.error))
            .with_context(|| format!("cannot write {}", self.name))
    }
}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        let old = std::fs::metadata(path).ok();
        let is_descriptor =
            ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|at| path.starts_with(at));
        if old.is_some() {
            // This also refuses a file that is read-only, which renaming would replace.
            let file = File::options().append(true).open(path)?;
            if is_descriptor || !file.metadata()?.is_file() {
                return Ok(Self::Direct(file));
            }
        }
        // A link must stay one, even if its file is yet to be made.
        let follow = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
        let path = std::iter::successors(Some(std::path::absolute(path)?), follow)
            .take(40)
            .last()
            .unwrap_or_default();
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(io::ErrorKind::IsADirectory.into());
        };
        let folder = folder.canonicalize()?;
        let draft = Builder::new().prefix(".planartn-").make_in(&folder, |path| File::create_new(path))?;
        old.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
        Ok(Self::Draft(draft, folder.join(name)))
    }
}

/// Writes a line to standard error. Losing it is no reason to stop.
pub fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
