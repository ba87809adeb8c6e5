//! Decides which sweeps to run for a contraction, and checks what they give.
//!
//! `single` drives one network, and `tolerance` repeats it at rising bonds. `batch` spreads many networks
//! over lanes and threads. Either way, each network passes the same three guards: `footprint` before its
//! sweep, `underflow` round it, and `sign` after it.
//!
//! A [`Network`] of numbers is first `prepared`: simplified as its plan says, and given a gauge by `balance`.
//! If nothing need be truncated, it is contracted `whole` instead, with no boundary state.

pub(super) mod balance;
mod batch;
pub(super) mod footprint;
pub(super) mod prepared;
mod sign;
pub(super) mod single;
pub(super) mod tolerance;
mod underflow;
pub(super) mod whole;

use std::ops::ControlFlow;

use ndarray::ArrayView2;

use super::progress::Observer;
use crate::backends::batch::check_rows;
use crate::describe::tensors::sealed::Tensors as _;
use crate::{Contraction, Error, Network, Options, Plan, Progress, Real, Scalar, Tensors};

impl Plan {
    /// Contracts one network, whose tensors have the shapes and links of those that were planned.
    ///
    /// Fails if the network differs in structure, if the contraction cannot fit in memory, if the
    /// value does not settle to a [tolerance](Options::tolerance) that was asked for, or if it is
    /// found to be spoilt by underflow or to have an impossible sign.
    ///
    /// ```
    /// # use planartn::*;
    /// let dot = |x: f64| {
    ///     let mut network = Network::new();
    ///     (0..2).try_for_each(|_| network.add(Tensor::new(ndarray::array![1.0, x], ["i"]))).map(|()| network)
    /// };
    /// let plan = dot(1.0)?.plan()?;
    /// assert!((plan.contract(&dot(3.0)?, &Options::new())?.value().to_scalar() - 10.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn contract<T: Scalar>(
        &self,
        network: &impl Tensors<T>,
        options: &Options,
    ) -> Result<Contraction<T>, Error> {
        self.contract_with_progress(network, options, |_| ControlFlow::Continue(()))
    }

    /// [`Self::contract`], which calls `observer` before each layer, and fails with
    /// [`Error::Cancelled`] if that breaks.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// network.plan()?.contract_with_progress(&network, &Options::new(), |progress| {
    ///     eprintln!("{} of {} layers", progress.layers_done, progress.layers);
    ///     std::ops::ControlFlow::Continue(())
    /// })?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn contract_with_progress<T: Scalar>(
        &self,
        network: &impl Tensors<T>,
        options: &Options,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Contraction<T>, Error> {
        options.check()?;
        self.check_structure(network)?;
        let ((parameters, exponent), grid) = (network.parameters(), network.as_grid());
        let turned = match grid.zip(self.direction).filter(|_| options.tolerance.is_some()) {
            Some((grid, direction)) => {
                vec![grid.plan(direction.turned())?, grid.plan(direction.turned().turned())?]
            }
            None => Vec::new(),
        };
        let result =
            single::contract(self, &turned, T::erase_type(&parameters), exponent, options, &mut observer);
        match (result, grid) {
            // As a network, it is contracted in numbers that cannot underflow.
            (Err(Error::Underflow), Some(grid)) => {
                let (network, exactly) = (grid.to_network()?, Options::new());
                let result = network.plan()?.contract_observed(&network, &exactly, &mut observer)?;
                Ok(Contraction { error_estimate: options.tolerance.map(|_| 0.0), ..result })
            }
            (result, _) => Ok(result?.narrow()),
        }
    }

    fn contract_observed<T: Scalar>(
        &self,
        network: &Network<T>,
        options: &Options,
        observer: Observer<'_>,
    ) -> Result<Contraction<T>, Error> {
        Ok(single::contract(self, &[], T::erase_type(&network.parameters().0), 0, options, observer)?
            .narrow())
    }

    pub(super) fn check_structure<T>(&self, network: &impl Tensors<T>) -> Result<(), Error> {
        if network.structure() == self.structure {
            return Ok(());
        }
        Err(Error::Mismatch("the plan was made for tensors with other shapes, links or link weights".into()))
    }

    /// Contracts many networks of this structure, in SIMD lanes and on the threads of the current
    /// `rayon` pool, in the precision of `T`. A [`Network`] of numbers is always contracted in `f64`.
    ///
    /// Column `n` of `parameters` describes network `n`: row `k` holds its
    /// [`Entry::Parameter`](crate::Entry::Parameter)`(k)`. If numbers were planned, the parameters are their
    /// entries: tensor after tensor, as in [`Self::places`], each in row-major order and then its weights
    /// side by side. A network's result depends neither on the rest of the batch nor on the number of
    /// threads.
    ///
    /// Fails as a whole if there are too few rows, if the contraction cannot fit in memory, or if the options
    /// have a cutoff or a tolerance, which would give each lane its own shapes. A network fails alone if it
    /// gives infinity or NaN, or, as in [`Self::contract`], if its value is spoilt by underflow or has an
    /// impossible sign. An exact sweep that underflows is first redone in wider numbers.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut grid = Grid::new(1, 2);
    /// # grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
    /// # grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
    /// // The grid is a dot product: here (1, 2)·(3, 4), and (1, 0)·(5, 6).
    /// let table = ndarray::array![[1.0, 1.0], [2.0, 0.0], [3.0, 5.0], [4.0, 6.0]];
    /// let results = grid.plan(Direction::LeftToRight)?.contract_batch::<f64>(table.view(), &Options::new())?;
    /// assert!((results[0].clone()?.value().to_scalar() - 11.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn contract_batch<T: Real>(
        &self,
        parameters: ArrayView2<'_, T>,
        options: &Options,
    ) -> Result<Vec<Result<Contraction, Error>>, Error> {
        options.check()?;
        if options.cutoff > 0.0 || options.tolerance.is_some() {
            return Err(Error::BadSetting("a batch takes a bond limit, but no cutoff or tolerance".into()));
        }
        check_rows(parameters.nrows(), self.parameter_count())?;
        batch::contract(self, T::erase_type(parameters), options)
    }
}

impl<T: Scalar> Network<T> {
    /// Plans and contracts the network. Fails where [`Self::plan`] or [`Plan::contract`] does.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut trace = Network::new();
    /// trace.add(Tensor::new(ndarray::array![[1.0, 2.0], [3.0, 4.0]], ["i", "i"]))?;
    /// assert!((trace.contract(&Options::new())?.value().to_scalar() - 5.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn contract(&self, options: &Options) -> Result<Contraction<T>, Error> {
        self.plan()?.contract(self, options)
    }
}
