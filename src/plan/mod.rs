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

mod layout;
mod operator;

use ndarray::ArrayView2;

pub(crate) use layout::{Layout, Leg, Placed};
pub(crate) use operator::{Heading, Operator, Terms};

use crate::kernels::binary_exponent;
use crate::scaled::shifted;
use crate::{Contraction, Entry, Error, Grid, Options, Real, Scalar, batch, memory};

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
    pub(crate) longest_chain: usize,
    parameter_count: usize,
    /// Identifies the networks that [`Plan::contract`] accepts.
    structure: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Layer {
    /// How many sites lie above the first cell.
    pub start: usize,
    /// How many sites the cells take.
    pub inputs: usize,
    pub has_output: bool,
    /// From the top down.
    pub cells: Vec<Cell>,
    /// The link weights of all cells, for a pass of each [`Heading`].
    pub factors: [Vec<Factor>; 2],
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
    /// Contracts one network, whose tensors have the places and shapes of those that were planned.
    ///
    /// Fails if the network differs in structure, or if the contraction cannot fit in memory.
    pub fn contract<T: Scalar>(&self, grid: &Grid<T>, options: &Options) -> Result<Contraction<T>, Error> {
        options.check()?;
        if grid.structure() != self.structure {
            let cause = "the plan was made for tensors with other places, shapes or link weights";
            return Err(Error::Mismatch(cause.into()));
        }
        memory::check(self, options, size_of::<T>())?;

        // Each tensor is brought near 1, so that no product of entries leaves the range of a float.
        let (mut parameters, mut exponent) = (Vec::with_capacity(self.parameter_count), 0);
        for (entries, weights) in grid.parts() {
            exponent += push_normalized(&mut parameters, entries);
            for weights in weights {
                push_normalized(&mut parameters, weights);
            }
        }
        T::sweep(self, &parameters, options).finish(exponent)
    }

    /// Contracts many networks of this structure, in SIMD lanes and on the threads of the current
    /// `rayon` pool, in the precision of `T`.
    ///
    /// Column `n` of `parameters` describes network `n`: row `k` holds its [`Entry::Parameter`]`(k)`.
    /// If a grid of numbers was planned, the parameters are its entries: cell after cell along the
    /// rows, each tensor in row-major order and then its weights side by side. A network's result
    /// depends neither on the rest of the batch nor on the number of threads.
    ///
    /// Fails as a whole if there are too few rows, or the contraction cannot fit in memory. A
    /// single network fails if it gives infinity or NaN.
    pub fn contract_batch<T: Real>(
        &self,
        parameters: ArrayView2<'_, T>,
        options: &Options,
    ) -> Result<Vec<Result<Contraction, Error>>, Error> {
        options.check()?;
        batch::check_rows(parameters.nrows(), self.parameter_count)?;
        let results = T::sweep_batch(self, parameters, options)?;
        Ok(results.into_iter().map(|result| result.finish(0)).collect())
    }

    /// How many rows the table of a batch needs.
    pub fn parameter_count(&self) -> usize {
        self.parameter_count
    }
}

/// Appends `values` over a power of two near the largest, and gives its exponent.
fn push_normalized<T: Scalar>(parameters: &mut Vec<T>, values: &[T]) -> i64 {
    let exponent = binary_exponent(values.iter().map(|value| value.magnitude()).fold(0.0, f64::max));
    parameters.extend(values.iter().map(|&value| shifted(value, -exponent)));
    exponent
}
