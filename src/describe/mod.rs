//! The two ways to describe a network: a [`Grid`], with a tensor in each cell, and a [`Network`],
//! whose tensors have named indices and may lie on any graph.
//!
//! Both hold tensors, check them, and hand over their entries. Neither knows how it will be contracted:
//! their `plan` methods are in the planner.
//!
//! This folder uses the numbers and the kernels.

pub(crate) mod entries;
pub(crate) mod grid;
pub(crate) mod network;
pub(crate) mod tensors;

pub use self::grid::{Grid, Side};
pub use self::network::{Network, Tensor};
pub use self::tensors::Tensors;
