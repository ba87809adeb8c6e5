//! Dense linear algebra on matrices whose entries are *lanes*: one number for each network of a
//! batch. Every kernel is written once, against [`Lane`], and a lane's result never depends on
//! its neighbours.

mod denormals;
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
mod wide;

pub(crate) use denormals::FlushDenormals;
pub(crate) use exponent::{binary_exponent, power_of_two};
pub use instruction_set::InstructionSet;
pub(crate) use instruction_set::{LaneTask, Packed};
pub(crate) use lane::{Lane, MAX_WIDTH, RealLane};
pub(crate) use matrix::{Matrix, View};
pub(crate) use prefetch::prefetch;
pub(crate) use row::{Fixed, Len, add_scaled, assign, for_tiles, with_len};
pub(crate) use scale::Scale;
pub(crate) use simd_task::{SimdTask, permute, with_best_simd};
pub(crate) use wide::Wide;
