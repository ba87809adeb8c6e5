//! Tensor networks and Ising models.

mod environments;
mod ising;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use numpy::ndarray::ArrayD;
use numpy::{PyArray1, PyReadonlyArray1};
use planartn::{Complex64, Contraction, Error, Method, Options, Progress, Scalar, Tensor};
use planartn_cli::SweepProgress;
use pyo3::prelude::*;

pub use self::environments::Environments;
pub use self::ising::ising_ln_z;
use crate::background::{self, Interrupt};
use crate::refuse;

/// A call that ends sooner than this shows no progress, so that a loop of short ones does not flicker.
const QUIET: Duration = Duration::from_secs(1);

/// A tensor's entries in row-major order, its shape, its indices and its position.
type TensorTuple<'py> = (Bound<'py, PyAny>, Vec<usize>, Vec<String>, Option<[f64; 2]>);

/// The method, the bond limit, the cutoff and the tolerance.
type OptionsTuple = (String, Option<usize>, f64, Option<f64>);

/// The mantissa and the exponent of each value, whether they are exact, the largest bond, the discarded
/// weight, and the estimated error.
type ContractionTuple<'py> = (Bound<'py, PyAny>, Bound<'py, PyArray1<i64>>, bool, usize, f64, Option<f64>);

/// The numbers that both the engine and numpy hold.
trait Number: Scalar + numpy::Element + From<f64> {}

impl Number for f64 {}
impl Number for Complex64 {}

/// A network, or what has been made from one.
enum Typed<R, C> {
    Real(Arc<R>),
    Complex(Arc<C>),
}

#[pyclass(frozen, module = "planartn._native")]
pub struct Network(Typed<planartn::Network<f64>, planartn::Network<Complex64>>);

#[pymethods]
impl Network {
    /// Each of `weights` has a tensor, an index and its link weights.
    #[new]
    fn new(
        tensors: Vec<TensorTuple<'_>>,
        is_complex: bool,
        output: Option<Vec<String>>,
        weights: Vec<(usize, String, Vec<f64>)>,
    ) -> PyResult<Self> {
        Ok(Self(match is_complex {
            true => Typed::Complex(build(tensors, output, weights)?),
            false => Typed::Real(build(tensors, output, weights)?),
        }))
    }

    fn contract<'py>(&self, python: Python<'py>, options: OptionsTuple) -> PyResult<ContractionTuple<'py>> {
        match &self.0 {
            Typed::Real(network) => contract(python, network.clone(), parse(options)?),
            Typed::Complex(network) => contract(python, network.clone(), parse(options)?),
        }
    }
}

fn build<T: Number>(
    tensors: Vec<TensorTuple<'_>>,
    output: Option<Vec<String>>,
    weights: Vec<(usize, String, Vec<f64>)>,
) -> PyResult<Arc<planartn::Network<T>>> {
    let mut network = planartn::Network::new();
    for (entries, shape, indices, position) in tensors {
        let tensor = Tensor::new(array(&entries, shape)?, indices);
        network.add(position.into_iter().fold(tensor, Tensor::position)).map_err(refuse)?;
    }
    for (tensor, index, weights) in weights {
        network
            .weigh(tensor, index, &weights.into_iter().map(T::from).collect::<Vec<_>>())
            .map_err(refuse)?;
    }
    output.map(|output| network.set_output(output)).transpose().map_err(refuse)?;
    Ok(Arc::new(network))
}

fn array<T: Number>(entries: &Bound<'_, PyAny>, shape: Vec<usize>) -> PyResult<ArrayD<T>> {
    ArrayD::from_shape_vec(shape, entries.extract::<PyReadonlyArray1<'_, T>>()?.as_array().to_vec())
        .map_err(refuse)
}

fn parse((method, chi, cutoff, tolerance): OptionsTuple) -> PyResult<Options> {
    let method = match &*method {
        "variational" => Method::Variational,
        "canonical" => Method::Canonical,
        _ => return Err(refuse(format!("the method is {method:?}, but must be variational or canonical"))),
    };
    let options = Options::new().method(method).cutoff(cutoff).chi(chi.unwrap_or(usize::MAX));
    Ok(tolerance.into_iter().fold(options, Options::tolerance))
}

fn contract<T: Number>(
    python: Python<'_>,
    network: Arc<planartn::Network<T>>,
    options: Options,
) -> PyResult<ContractionTuple<'_>> {
    let result = background::run(python, 1, move |interrupt| {
        network
            .plan()
            .and_then(|plan| plan.contract_with_progress(&*network, &options, observer(interrupt)))
            .map_err(advise)
    })?;
    Ok(describe(python, &result))
}

fn describe<'py, T: Number>(python: Python<'py>, result: &Contraction<T>) -> ContractionTuple<'py> {
    let mantissas = PyArray1::from_iter(python, result.values().iter().map(|value| value.mantissa()));
    let exponents = PyArray1::from_iter(python, result.values().iter().map(|value| value.exponent()));
    let (bond, discarded) = (result.largest_bond(), result.discarded_weight());
    (mantissas.into_any(), exponents, result.is_exact(), bond, discarded, result.error_estimate())
}

/// Shows progress on a terminal, and stops on Ctrl-C.
fn observer(interrupt: &Interrupt) -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    let mut bar = SweepProgress::after(QUIET);
    move |progress| {
        if interrupt.is_set() {
            return ControlFlow::Break(());
        }
        bar.show(progress);
        ControlFlow::Continue(())
    }
}

/// Adds the keyword that would help.
fn advise(error: Error) -> PyErr {
    match error {
        Error::TooLarge { .. } | Error::WrongSign => refuse(format!("{error} with chi")),
        _ => refuse(error),
    }
}
