//! The Gaussian backend: matchgates on free fermions, exactly and in polynomial time. It is the paper's
//! Algorithm 1.
//!
//! A [`GaussianState`], an [`IsingModel`] or the [`EvenSubgraphs`] of a graph become a `circuit`, the last two
//! by way of `spins`. `run` takes the `covariance` matrix through its gates, and `precision` repeats that until
//! two runs agree.

mod circuit;
mod covariance;
mod even_subgraphs;
mod ising;
mod precision;
mod run;
mod spins;
mod state;

pub use self::even_subgraphs::EvenSubgraphs;
pub use self::ising::IsingModel;
pub use self::state::{GaussianState, Matchgate};
