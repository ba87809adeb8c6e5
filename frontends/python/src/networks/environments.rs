//! The environments of a network.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;

use numpy::{PyArray1, ToPyArray};
use planartn::{Complex64, Options};
use pyo3::prelude::*;

use super::{
    ContractionTuple, Network, Number, OptionsTuple, Typed, advise, array, describe, observer, parse,
};
use crate::{background, refuse};

#[pyclass(frozen, module = "planartn._native")]
pub struct Environments {
    found: Typed<planartn::Environments<f64>, planartn::Environments<Complex64>>,
    threads: usize,
}

/// Runs the same code on real or complex environments.
macro_rules! either {
    ($self:ident, |$found:ident| $body:expr) => {
        match &$self.found {
            Typed::Real($found) => $body,
            Typed::Complex($found) => $body,
        }
    };
}

#[pymethods]
impl Environments {
    #[new]
    fn new(
        python: Python<'_>,
        network: &Network,
        options: OptionsTuple,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Self> {
        let (options, threads) = (parse(options)?, background::thread_count(threads));
        let found = match &network.0 {
            Typed::Real(network) => Typed::Real(find(python, network.clone(), options, threads)?),
            Typed::Complex(network) => Typed::Complex(find(python, network.clone(), options, threads)?),
        };
        Ok(Self { found, threads })
    }

    fn contraction<'py>(&self, python: Python<'py>) -> ContractionTuple<'py> {
        either!(self, |found| describe(python, found.contraction()))
    }

    fn discrepancy(&self) -> f64 {
        either!(self, |found| found.discrepancy())
    }

    /// In row-major order.
    fn tensor<'py>(&self, python: Python<'py>, number: usize) -> Bound<'py, PyAny> {
        either!(self, |found| PyArray1::from_iter(python, found.tensors()[number].iter().copied()).into_any())
    }

    fn marginal<'py>(&self, python: Python<'py>, index: &str) -> PyResult<Bound<'py, PyAny>> {
        either!(self, |found| Ok(found.marginal(index).map_err(refuse)?.to_pyarray(python).into_any()))
    }

    /// Each replacement has a tensor, and entries in row-major order with their shape.
    fn expectation(
        &self,
        python: Python<'_>,
        replacements: Vec<(usize, Bound<'_, PyAny>, Vec<usize>)>,
    ) -> PyResult<(f64, f64)> {
        let value: Complex64 = either!(self, |found| {
            let arrays = replacements
                .into_iter()
                .map(|(tensor, entries, shape)| Ok((tensor, array(&entries, shape)?)));
            let (found, arrays) = (found.clone(), arrays.collect::<PyResult<Vec<_>>>()?);
            Complex64::ZERO + background::run(python, 1, move |_| found.expectation(arrays).map_err(advise))?
        });
        Ok((value.re, value.im))
    }

    fn sample<'py>(
        &self,
        python: Python<'py>,
        count: usize,
        seed: u64,
    ) -> PyResult<BTreeMap<String, Bound<'py, PyArray1<i64>>>> {
        let samples = either!(self, |found| {
            let found = found.clone();
            background::run(python, self.threads, move |interrupt| {
                found.sample_with_progress(count, seed, observer(interrupt)).map_err(advise)
            })?
        });
        let column =
            |values: Vec<usize>| PyArray1::from_iter(python, values.into_iter().map(|value| value as i64));
        Ok(samples.into_iter().map(|(name, values)| (name, column(values))).collect())
    }
}

fn find<T: Number>(
    python: Python<'_>,
    network: Arc<planartn::Network<T>>,
    options: Options,
    threads: usize,
) -> PyResult<Arc<planartn::Environments<T>>> {
    background::run(python, threads, move |interrupt| {
        let found = network
            .plan()
            .and_then(|plan| plan.environments_with_progress(&network, &options, observer(interrupt)));
        found.map(Arc::new).map_err(advise)
    })
}
