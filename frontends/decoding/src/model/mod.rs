//! An error model and its classes, as every method sees them, and what follows from its structure alone:
//! which shots are possible, and in which order to sweep. This folder uses only `support`.

mod bits;
mod class_weights;
mod closing;
mod exclusive;
mod faults;
mod late_classes;
mod parity_span;

pub use self::bits::{Bits, SparseBits, pack_byte, set_bits, unpack_byte};
pub use self::class_weights::ClassWeights;
pub(crate) use self::closing::Neighbours;
pub use self::closing::{closing_order, ranks};
pub use self::faults::{Faults, odds};
pub use self::late_classes::LateClasses;
pub use self::parity_span::ParitySpan;
