//! The error-model front-end, through its public API.

mod decoding;
mod formats;
mod grammar;
mod memories;
mod support;
