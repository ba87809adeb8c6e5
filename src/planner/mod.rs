//! Cuts a network into a [`Plan`]: a sequence of layers, each a matrix product operator (MPO).
//!
//! The layers of a grid are its columns or rows. Any other graph goes to `network`, which simplifies it,
//! and asks `planar` for an order of the tensors that cuts few links.
//! Only shapes and links are read, so one plan serves every network of the same structure.
//!
//! This folder uses the descriptions of networks and the numbers. It knows no backend.

mod direction;
mod grid;
mod network;
pub(crate) mod plan;
pub(crate) mod planar;

pub use self::direction::Direction;
pub use self::plan::{Place, Plan};
