//! The command, run as users run it.

mod decode;
mod support;
