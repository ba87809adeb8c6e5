//! What counts show: curves of failure rate, their crossing, and plots.

mod curves;
mod plot;
mod scaling;
mod threshold;

pub use curves::Curves;
pub use plot::Plot;
pub use threshold::Threshold;
