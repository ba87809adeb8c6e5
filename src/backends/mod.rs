//! The ways to compute a value.
//!
//! | backend    | solves                                   | holds the boundary state as       |
//! | ---------- | ---------------------------------------- | --------------------------------- |
//! | `mps`      | any network (the paper's Algorithm 2)    | a matrix product state            |
//! | `gaussian` | matchgate circuits (its Algorithm 1)     | a covariance matrix               |
//! | `parity`   | sums over flips of a few bits at a time  | a weight for each setting of bits |
//!
//! A backend may use the planner, the descriptions, the numbers and the kernels, but no other backend.
//! `pairwise` is a servant of `mps`: it contracts tensors two at a time, to simplify a network or to contract
//! it exactly.

mod batch;
pub(crate) mod gaussian;
pub(crate) mod mps;
mod pairwise;
pub(crate) mod parity;
