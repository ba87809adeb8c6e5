//! Contracts tensors two at a time, along a path from the planner. Nothing is truncated.
//!
//! This simplifies a network before its sweep, and contracts one whole when that is within reach. `array`
//! holds a tensor of any range, `product` contracts two, and `tape` follows a path: forward for its value,
//! and backward for its derivatives and samples. `unfolded` keeps every step, to redo a few. Only powers of
//! two are ever taken out, so a count that a float can hold is exact.

mod array;
mod product;
mod strides;
mod tape;
mod unfolded;

pub(crate) use self::array::Array;
pub(crate) use self::product::plain_product;
pub(crate) use self::tape::{Leaves, Tape, Tick, choose};
pub(crate) use self::unfolded::Unfolded;
