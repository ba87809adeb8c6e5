//! Stabilizer codes, through their public API.

mod codes;
mod enumeration;
mod large;
mod support;
