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
mod class_weights;
mod closing;
mod escalation;
mod estimate;
mod faults;
mod focus;
mod gate;
mod lists;
mod matching;
mod parity_span;
mod pool;
mod rung;
mod simd;
mod sparse;
mod table;
mod tuning;
mod union_find;
mod verdict;

pub use verdict::Convergence;
#[doc(hidden)]
pub use {
    beliefs::{BeliefGraph, Link},
    bits::{Bits, SparseBits, set_bits},
    class_weights::ClassWeights,
    closing::{closing_order, ranks},
    escalation::{Ladder, Sweeper},
    estimate::{Bound, Estimate},
    faults::Faults,
    focus::{Beliefs, TannerGraph},
    lists::Lists,
    matching::{Edge, Matcher},
    parity_span::ParitySpan,
    rung::{Precision, Rung},
    sparse::{Answer, SparseDecoder, most_believed},
    table::{GROUP, Table},
    tuning::Tuning,
    union_find::UnionFind,
    verdict::Verdict,
};
