//! Tensor networks and Ising models.

use std::ops::ControlFlow;

use numpy::ndarray::ArrayD;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use planartn::{Complex64, Error, IsingModel, Method, Network, Options, Scalar, Tensor};
use pyo3::prelude::*;

use crate::{background, refuse};

/// A tensor's entries in row-major order, its shape, its indices and its position.
type TensorTuple<'py> = (Bound<'py, PyAny>, Vec<usize>, Vec<String>, Option<[f64; 2]>);

/// ln |value|, the phase, whether it is exact, the largest bond, the discarded weight and the error.
type ContractionTuple = (f64, (f64, f64), bool, usize, f64, Option<f64>);

#[pyfunction]
pub fn contract(
    python: Python<'_>,
    tensors: Vec<TensorTuple<'_>>,
    is_complex: bool,
    method: &str,
    chi: Option<usize>,
    cutoff: f64,
    tolerance: Option<f64>,
) -> PyResult<ContractionTuple> {
    let method = match method {
        "variational" => Method::Variational,
        "canonical" => Method::Canonical,
        _ => return Err(refuse(format!("the method is {method:?}, but must be variational or canonical"))),
    };
    let options = Options::new().method(method).cutoff(cutoff);
    let options = tolerance.into_iter().fold(options.chi(chi.unwrap_or(usize::MAX)), Options::tolerance);
    if is_complex {
        sweep::<Complex64>(python, tensors, options)
    } else {
        sweep::<f64>(python, tensors, options)
    }
}

fn sweep<T: Scalar + Into<Complex64> + numpy::Element>(
    python: Python<'_>,
    tensors: Vec<TensorTuple<'_>>,
    options: Options,
) -> PyResult<ContractionTuple> {
    let mut network = Network::new();
    for (entries, shape, indices, position) in tensors {
        let entries = entries.extract::<PyReadonlyArray1<'_, T>>()?.as_array().to_vec();
        let tensor = Tensor::new(ArrayD::from_shape_vec(shape, entries).map_err(refuse)?, indices);
        network.add(position.into_iter().fold(tensor, Tensor::position)).map_err(refuse)?;
    }
    background::run(python, 1, move |interrupt| {
        let observe = |_| if interrupt.is_set() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let result = network.plan().and_then(|plan| plan.contract_with_progress(&network, &options, observe));
        let result = result.map_err(|error| match error {
            Error::TooLarge { .. } | Error::WrongSign => refuse(format!("{error} with chi")),
            _ => refuse(error),
        })?;
        let (value, phase) = (result.value(), result.value().phase().into());
        let (bond, discarded) = (result.largest_bond(), result.discarded_weight());
        Ok((
            value.ln_abs(),
            (phase.re, phase.im),
            result.is_exact(),
            bond,
            discarded,
            result.error_estimate(),
        ))
    })
}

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
