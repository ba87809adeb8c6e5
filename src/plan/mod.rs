//! A network's structure, cut into layers.
//!
//! The boundary state is a chain of *sites*, one for each link that the sweep's front crosses. A
//! *layer* is a run of *cells* along the chain, joined by bonds:
//!
//! ```text
//!              up
//!              │
//!     input ──cell── output
//!              │
//!             down
//! ```
//!
//! A cell whose input has size 1 takes no site, and one whose output has size 1 leaves none, so
//! the chain grows and shrinks with the front.

mod brief;
mod builder;
mod operator;

use std::ops::ControlFlow;

use ndarray::ArrayView2;

pub(crate) use self::brief::{Brief, Shape};
pub(crate) use self::builder::Builder;
pub(crate) use self::operator::{Entries, Form, Heading, Offsets, Operator, Pattern, Terms};
use crate::convergence::Job;
use crate::kernels::prefetch;
use crate::{Contraction, Entry, Error, Options, Progress, Real, Scalar, Tensors, batch};

/// The order in which a network is contracted. It holds no values, so one plan serves every
/// network of that structure.
///
/// ```
/// use ndarray::{Array, array};
/// use planartn::{Direction, Entry, Grid, Options};
///
/// // The dot product of (1, x) and (y, 1), for three pairs (x, y) at once.
/// let mut grid = Grid::new(1, 2);
/// let tensor = |shape, entries: [Entry; 2]| Array::from_shape_vec(shape, entries.to_vec()).unwrap();
/// grid.insert(0, 0, tensor((1, 2, 1, 1), [Entry::ONE, Entry::Parameter(0)]))?;
/// grid.insert(0, 1, tensor((1, 1, 1, 2), [Entry::Parameter(1), Entry::ONE]))?;
/// let plan = grid.plan(Direction::LeftToRight)?;
///
/// let table = array![[1f32, 2.0, 3.0], [10.0, 20.0, 30.0]];
/// let results = plan.contract_batch(table.view(), &Options::new())?;
/// assert!((results[2].clone()?.value().to_scalar() - 33.0).abs() < 1e-4);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    /// The layers that do not depend on the open index.
    pub(crate) layers: Vec<Layer>,
    /// The remaining layers, once for each setting of the open index. Never empty.
    pub(crate) endings: Vec<Vec<Layer>>,
    pub(crate) operators: Vec<Operator>,
    pub(crate) largest_leg: usize,
    /// The largest bond of an exact sweep.
    pub(crate) exact_bond: f64,
    pub(crate) width: usize,
    pub(crate) swaps: usize,
    pub(crate) places: Vec<Place>,
    pub(crate) parameter_count: usize,
    /// Identifies the networks that [`Plan::contract`] accepts.
    pub(crate) structure: Vec<usize>,
}

/// Where a sweep meets a tensor.
///
/// ```
/// # use planartn::*;
/// # let mut grid = Grid::new(1, 2);
/// # grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
/// # grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
/// let plan = grid.plan(Direction::RightToLeft)?;
/// assert_eq!([plan.places()[0].layer, plan.places()[1].layer], [1, 0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Counted from 0.
    pub layer: usize,
    /// How far down the layer it lies, in links or cells.
    pub height: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Layer {
    /// How many sites lie above the first cell.
    pub start: usize,
    /// How many sites the cells take.
    pub inputs: usize,
    /// How many they leave.
    pub outputs: usize,
    /// From the top down.
    pub cells: Vec<Cell>,
    /// The link weights of all cells, for a pass of each [`Heading`].
    pub factors: [Vec<Factor>; 2],
    /// For each [`Heading`], in the order of its pass: the brief form of each cell that has one.
    pub briefs: [Vec<Option<Brief>>; 2],
}

impl Layer {
    /// The cell that a pass meets at `step`.
    #[inline(always)]
    pub(crate) fn cell_at(&self, step: usize, heading: Heading) -> Option<&Cell> {
        self.cells.get(if heading == Heading::Down {
            step
        } else {
            self.cells.len().checked_sub(step + 1)?
        })
    }

    /// The cells, in the order that a pass meets them.
    pub(crate) fn in_order(&self, heading: Heading) -> impl Iterator<Item = &Cell> {
        (0..).map_while(move |step| self.cell_at(step, heading))
    }

    /// Asks the cache for what a pass reads first, from either end. Between two uses of a plan, the
    /// parameters push it out.
    pub(crate) fn prefetch(&self) {
        fn ends<T>(list: &[T]) {
            prefetch(list, 0);
            prefetch(list, list.len().wrapping_sub(1));
        }
        ends(&self.cells);
        self.factors.iter().for_each(|factors| ends(factors));
        self.briefs.iter().for_each(|briefs| prefetch(briefs, 0));
    }

    #[inline(always)]
    pub(crate) fn factors_of(&self, cell: &Cell, heading: Heading) -> &[Factor] {
        let range = &cell.factors[heading as usize];
        &self.factors[heading as usize][range.start as usize..range.end as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub operator: u32,
    /// Added to each parameter that the operator names.
    pub first_parameter: usize,
    /// This cell's share of each of its layer's lists of factors.
    pub factors: [std::ops::Range<u32>; 2],
}

/// A link weight. A cell is multiplied by it on the links that the sweep leaves it by, and divided
/// by it on those that the sweep arrives by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Factor {
    pub weight: Entry,
    /// Where its value comes, when those of input, output, up and down are listed in turn.
    pub slot: u32,
    pub divides: bool,
    /// Whether the link runs along the layer.
    pub along: bool,
}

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
        if network.structure() != self.structure {
            return Err(Error::Mismatch(
                "the plan was made for tensors with other shapes, links or link weights".into(),
            ));
        }
        let (parameters, exponent) = network.parameters();
        Job { plan: self, parameters, exponent, observer: &mut observer }.run(options)
    }

    /// Contracts many networks of this structure, in SIMD lanes and on the threads of the current
    /// `rayon` pool, in the precision of `T`.
    ///
    /// Column `n` of `parameters` describes network `n`: row `k` holds its [`Entry::Parameter`]`(k)`.
    /// If numbers were planned, the parameters are their entries: tensor after tensor, as in
    /// [`Self::places`], each in row-major order and then its weights side by side. A network's result
    /// depends neither on the rest of the batch nor on the number of threads.
    ///
    /// Fails as a whole if there are too few rows, if the contraction cannot fit in memory, or if
    /// the options have a cutoff or a tolerance, which would give each lane its own shapes. A
    /// single network fails if it gives infinity or NaN.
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
        batch::check_rows(parameters.nrows(), self.parameter_count)?;
        let results = T::sweep_batch(self, parameters, options)?;
        Ok(results.into_iter().map(|result| result.finish(0)).collect())
    }

    pub(crate) fn is_exact_with(&self, options: &Options) -> bool {
        options.cutoff == 0.0 && (options.chi == usize::MAX || self.exact_bond <= options.chi as f64)
    }

    /// How many rows the table of a batch needs.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut grid = Grid::new(1, 2);
    /// # grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
    /// # grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
    /// let table = ndarray::Array2::<f32>::ones((grid.plan(Direction::LeftToRight)?.parameter_count(), 100));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn parameter_count(&self) -> usize {
        self.parameter_count
    }

    /// The most links that join the swept layers to the rest. Exact contraction takes time and
    /// memory that grow exponentially with it.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let options = if network.plan()?.width() < 20 { Options::new() } else { Options::new().chi(32) };
    /// # Ok::<(), Error>(())
    /// ```
    pub fn width(&self) -> usize {
        self.width
    }

    /// How many times the planner of a [`Network`](crate::Network) had to swap a tensor's links past
    /// another link. It is 0 for a planar graph.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert_eq!(network.plan()?.swaps(), 0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn swaps(&self) -> usize {
        self.swaps
    }

    /// The place of each tensor in the sweep: in the order added, or row by row for a grid.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// for (tensor, place) in network.plan()?.places().iter().enumerate() {
    ///     println!("tensor {tensor} is in layer {}", place.layer);
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    pub fn places(&self) -> &[Place] {
        &self.places
    }
}
