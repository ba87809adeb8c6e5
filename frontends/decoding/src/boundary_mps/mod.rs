//! What decoding by a boundary MPS needs beside the network, which is the front-end's.
//!
//! A sweep at the settings of a `rung` gives an `estimate`. `escalation` raises the bond until two sweeps
//! agree, and gives a `verdict`. `beliefs` weighs a code's links, in a `table` of parameters with a column
//! for each shot. This folder uses the engine, and no other method.

mod beliefs;
mod escalation;
mod estimate;
mod rung;
mod table;
mod verdict;

pub use self::beliefs::{BeliefGraph, Link};
pub use self::escalation::{Ladder, Sweeper};
pub use self::estimate::{Bound, Estimate};
pub use self::rung::{Precision, Rung};
pub use self::table::{GROUP, Table};
pub use self::verdict::Verdict;
