//! The command, run as users run it.

mod contract;
mod decode;
mod error_model;
mod study;
mod support;
