//! Planar Ising models with no field.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use planartn::IsingModel;
use pyo3::prelude::*;

use crate::{background, refuse};

#[pyfunction]
pub fn ising_ln_z(
    python: Python<'_>,
    spins: usize,
    edges: PyReadonlyArray2<'_, usize>,
    couplings: PyReadonlyArray1<'_, f64>,
    beta: f64,
) -> PyResult<f64> {
    let mut model = IsingModel::new(spins);
    for (edge, &coupling) in edges.as_array().rows().into_iter().zip(couplings.as_array()) {
        model.couple(edge[0], edge[1], coupling).map_err(refuse)?;
    }
    background::run(python, 1, move |_| Ok(model.partition_function(beta).map_err(refuse)?.ln_abs()))
}
