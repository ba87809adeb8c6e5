//! The tensor networks and circuits whose values are coset probabilities.
//!
//! | file         | holds                                                             |
//! | ------------ | ----------------------------------------------------------------- |
//! | `matchgates` | the circuits of the paper's Algorithm 1                           |
//! | `primal`     | the network of its Algorithm 2, with the s-, h- and v-nodes       |
//! | `dual`       | a network for the same sums that is accurate at far smaller bonds |
//!
//! All sum over the errors that differ from a reference error f by something that fires
//! no check. So their structure is the same for every shot, and a shot only sets parameters. In
//! both networks, parameter `4q + P` is the probability of `f·P` on qubit `q`.
//!
//! This folder uses the code, the noise and the engine's public API. It decides no shot.

mod dual;
mod frame;
mod link_weights;
mod matchgates;
mod primal;
mod wiring;

pub(crate) use self::dual::DualNetwork;
pub(crate) use self::frame::Frame;
pub(crate) use self::matchgates::MatchgateCircuits;
pub(crate) use self::primal::PrimalNetwork;
