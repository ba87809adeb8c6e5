//! Lays a model out for a sweep, from its errors alone.
//!
//! A sweep takes the detectors one by one. It applies all the errors that a detector has left, which
//! opens its neighbours, and then closes it. The open detectors lie along a chain.

mod chain;
mod closing;

pub(crate) use chain::heights;
pub(crate) use closing::closing_order;
