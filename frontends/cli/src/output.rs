//! Results and messages.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Context;

/// Writes results to standard output at once, so that a program that waits for them gets them.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).context("cannot write to standard output")
}

/// Writes a line to standard error. Losing it is no reason to stop.
pub fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
