//! The boundary-MPS backend: contracts any plan, exactly or at a bond limit χ. It is the paper's Algorithm 2.
//!
//! `sweep` applies a plan's layers once, and `driver` decides which sweeps to run and checks their results.
//! Both read the [`Options`], and give a [`Contraction`]. `environments` sweeps from both ends, for
//! derivatives.

mod contraction;
mod driver;
mod environments;
mod options;
mod progress;
mod sweep;

pub use self::contraction::Contraction;
pub use self::environments::Environments;
pub use self::options::{Method, Options, Truncation};
pub use self::progress::Progress;
