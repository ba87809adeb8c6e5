//! Dense linear algebra on matrices whose entries are *lanes*: one number for each network of a
//! batch. Every kernel is written once, against [`Lane`], and a lane's result never depends on
//! its neighbours.
//!
//! `lane` defines the number type, which `single`, `pack` and `wide` implement, and `dispatch` picks
//! one for the processor. `gram_schmidt` is the QR decomposition and `jacobi` the SVD; `large` hands
//! both to LAPACK for large matrices.
//!
//! This folder uses nothing else of the crate, and holds all of its `unsafe` code.

mod denormals;
mod dispatch;
mod exponent;
pub(crate) mod gram_schmidt;
mod instruction_set;
pub(crate) mod jacobi;
mod lane;
pub(crate) mod large;
mod matrix;
mod pack;
mod prefetch;
pub(crate) mod products;
mod row;
mod scale;
mod simd_task;
mod single;
mod wide;

pub(crate) use denormals::FlushDenormals;
pub(crate) use dispatch::{LaneTask, Packed};
pub(crate) use exponent::{binary_exponent, power_of_two};
pub use instruction_set::InstructionSet;
pub(crate) use lane::{Lane, MAX_LANES, RealLane};
pub(crate) use matrix::{Matrix, View};
pub(crate) use prefetch::prefetch;
pub(crate) use row::{Fixed, Len, add_scaled, assign, dot, for_tiles, with_len};
pub(crate) use scale::Scale;
pub(crate) use simd_task::{SimdTask, permute, with_best_simd};
pub(crate) use wide::Wide;
