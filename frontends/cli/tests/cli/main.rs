//! The command, run as users run it.

mod contract;
mod decode;
mod study;
mod support;
