//! What planartn's decoders share.
//!
//! A decoder sorts the errors that explain a shot into *classes* (cosets, or patterns of flipped
//! observables), and estimates each class's probability with a tensor network. This crate holds
//! the parts of that which do not depend on the code.
//!
//! It is internal. Only [`Convergence`], which the front-ends export, is kept from one release to the
//! next; they depend on one exact version of the rest. To decode, use `planartn-surface-code` or
//! `planartn-dem`.

mod beliefs;
mod bits;
mod escalation;
mod estimate;
mod matching;
mod parity_span;
mod rung;
mod table;
mod verdict;

pub use verdict::Convergence;
#[doc(hidden)]
pub use {
    beliefs::{BeliefGraph, Link},
    bits::{Bits, SparseBits},
    escalation::{Density, Ladder, Sweeper},
    estimate::{Bound, Estimate},
    matching::{Edge, Matcher},
    parity_span::ParitySpan,
    rung::{Precision, Rung},
    table::{GROUP, Table},
    verdict::Verdict,
};
