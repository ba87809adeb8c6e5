//! `planartn._native`: what the Python layer delegates to. It has checked types and shapes already,
//! and packs bits into bytes, least significant first.

mod answers;
mod background;
mod bits;
mod code_decoder;
mod codes;
mod error_models;
mod networks;
mod studies;

use std::fmt::Display;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: planartn_cli::Allocator = planartn_cli::Allocator;

fn refuse(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::code_decoder::CodeDecoder;
    #[pymodule_export]
    use super::codes::{Code, Noise, parse_noise};
    #[pymodule_export]
    use super::error_models::ErrorModelDecoder;
    #[pymodule_export]
    use super::networks::{Environments, Network, ising_ln_z};
    #[pymodule_export]
    use super::studies::{StatsStore, Study};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const LARGEST_DISCREPANCY: f64 = planartn_cli::LARGEST_DISCREPANCY;
    #[pymodule_export]
    const METHODS: [&str; 6] = super::answers::METHODS;

    #[pyfunction]
    fn run_command(python: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        python.detach(|| planartn_cli::run(arguments))
    }
}
