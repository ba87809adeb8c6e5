//! Contracts planar tensor networks.
//!
//! Data flows one way. A [`Network`] or a [`Grid`] holds tensors. Its [`Plan`] is its structure cut
//! into layers, made once. A sweep applies the layers to a boundary matrix product state, as [`Options`] say,
//! and gives a [`Contraction`]: a [`Scaled`] value, and what truncation discarded.
//!
//! ```
//! use ndarray::Array4;
//! use planartn::{Direction, Grid, Options};
//!
//! // Count the ways to give one of two values to each link of a 20 × 20 grid.
//! let n = 20;
//! let mut grid = Grid::new(n, n);
//! for (row, col) in (0..n * n).map(|cell| (cell / n, cell % n)) {
//!     let size = |has_neighbour: bool| if has_neighbour { 2 } else { 1 };
//!     let shape = (size(row > 0), size(col + 1 < n), size(row + 1 < n), size(col > 0));
//!     grid.insert(row, col, Array4::<f64>::ones(shape))?;
//! }
//! let plan = grid.plan(Direction::LeftToRight)?;
//! let value = plan.contract(&grid, &Options::new().chi(8))?.value();
//! assert!((value.ln_abs() / 2f64.ln() - 760.0).abs() < 1e-9);
//! # Ok::<(), planartn::Error>(())
//! ```
//!
//! [`Network::environments`] gives the derivative with respect to every tensor at once, and from those
//! marginals, expectation values and samples.
//!
//! For many networks of one structure, fill a grid with [`Entry`] and call
//! [`Plan::contract_batch`], which puts one network in each SIMD lane.
//!
//! Free fermions need no truncation: see [`GaussianState`], [`IsingModel`] and [`EvenSubgraphs`].
//! Nor do sums over flips of a few bits at a time: see [`ParitySum`]. Where more bits are open,
//! [`SparseSum`] keeps the terms that matter.

// Each of these uses only those below it. docs/architecture.md maps the paper to them.
mod backends;

mod planner;

mod describe;

mod error;
mod memory;
mod numbers;

mod kernels;

pub use backends::gaussian::{EvenSubgraphs, GaussianState, IsingModel, Matchgate};
pub use backends::mps::{Contraction, Environments, Method, Options, Progress, Truncation};
pub use backends::parity::{ParitySum, Pruning, SparseSum, SparseValues};
pub use describe::{Grid, Network, Side, Tensor, Tensors};
pub use error::Error;
pub use kernels::InstructionSet;
pub use ndarray;
pub use num_complex::Complex64;
pub use numbers::{Element, Entry, Real, Scalar, Scaled};
pub use planner::{Direction, Place, Plan};

/// Runs the README's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
