//! Cuts a network into a [`Plan`]: a sequence of layers, each a matrix product operator (MPO).
//!
//! The layers of a grid are its columns or rows. For any other graph, `planar` first finds an order of
//! the tensors that cuts few links, and `mpo` splits a tensor with many links into several cells.
//! Only shapes and links are read, so one plan serves every network of the same structure.
//!
//! This folder uses the descriptions of networks and the numbers. It knows no backend.

mod direction;
mod grid;
mod mpo;
mod network;
pub(crate) mod plan;
pub(crate) mod planar;

pub use self::direction::Direction;
pub use self::plan::{Place, Plan};
