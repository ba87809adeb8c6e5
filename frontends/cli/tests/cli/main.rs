//! The command, run as users run it.

mod codes;
mod contract;
mod decode;
mod error_model;
#[cfg(target_os = "linux")]
mod limits;
mod study;
mod support;
