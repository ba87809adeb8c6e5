//! The error-model front-end, through its public API.

mod decoding;
mod formats;
mod grammar;
mod large;
mod memories;
mod support;
