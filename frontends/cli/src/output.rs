//! Results and messages.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Context;

/// Writes results to standard output at once, so that a program that waits for them gets them.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).context("cannot write to standard output")
}

/// Writes a file whole, or leaves it as it was.
pub fn save(path: &Path, contents: &str) -> anyhow::Result<()> {
    let write = || -> io::Result<()> {
        let old = std::fs::symlink_metadata(path).ok();
        if old.as_ref().is_none_or(|old| !old.is_file()) {
            // There is nothing to lose, or it is a link or a device that must stay one.
            return std::fs::write(path, contents);
        }
        let mut draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new("")))?;
        draft.write_all(contents.as_bytes())?;
        old.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
        draft.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Writes a line to standard error. Losing it is no reason to stop.
pub fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
