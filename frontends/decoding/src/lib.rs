//! What planartn's decoders share.
//!
//! A decoder sorts the errors that explain a shot into *classes* (cosets, or patterns of flipped
//! observables), and estimates each class's probability. This crate holds the parts of that which do
//! not depend on the code: two methods, `sparse` and `boundary_mps`, and what they stand on.
//!
//! It is internal. Only [`Convergence`], which the front-ends export, is kept from one release to the
//! next; they depend on one exact version of the rest. To decode, use `planartn-surface-code` or
//! `planartn-dem`.

// Each of these uses only those below it.
mod boundary_mps;
mod sparse;

mod focus;
mod gate;

mod matching;
mod model;

mod convergence;
mod support;
mod tuning;

pub use convergence::Convergence;
#[doc(hidden)]
pub use {
    boundary_mps::{
        BeliefGraph, Bound, Estimate, GROUP, Ladder, Link, Precision, Rung, Sweeper, Table, Verdict,
    },
    focus::{Beliefs, TannerGraph},
    matching::{Edge, Matcher},
    model::{
        Bits, ClassWeights, Faults, LateClasses, ParitySpan, SparseBits, closing_order, odds, pack_byte,
        ranks, set_bits, unpack_byte,
    },
    sparse::{Answer, SparseDecoder, likely_explanation, most_believed},
    support::{Lists, UnionFind},
    tuning::Tuning,
};
