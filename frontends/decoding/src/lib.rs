//! What planartn's decoders share.
//!
//! A decoder sorts the errors that explain a shot into *classes* (cosets, or patterns of flipped
//! observables), and estimates each class's probability with a tensor network. This crate holds
//! the parts of that which do not depend on the code. To decode, use a front-end such as
//! `planartn-surface-code`.

mod beliefs;
mod bits;
mod escalation;
mod estimate;
mod matching;
mod parity_span;
mod rung;
mod table;

pub use beliefs::{BeliefGraph, Link};
pub use bits::{Bits, SparseBits};
pub use escalation::{Convergence, Density, Ladder, Sweeper, Verdict};
pub use estimate::{Bound, Estimate};
pub use matching::{Edge, Matcher};
pub use parity_span::ParitySpan;
pub use rung::{Precision, Rung};
pub use table::{GROUP, Table};
