//! One module for each command.

mod contract;
mod decode;
mod demo;
mod error_model;
mod plot;
mod simulate;
mod stabilizers;
mod threshold;

pub use self::contract::LARGEST_DISCREPANCY;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the value of a tensor network that is saved as JSON
    Contract(contract::Contract),
    /// Read one syndrome a line, and print one recovery a line
    Decode(decode::Decode),
    /// Print the stabilizers of a built-in code, one a line, as --code-file takes them
    Stabilizers(stabilizers::Stabilizers),
    /// Count the failures of decoders on random errors, in sinter's CSV
    Simulate(simulate::Simulate),
    /// Fit the crossing of the failure rates in sinter's CSV
    Threshold(threshold::Threshold),
    /// Draw the failure rates in sinter's CSV, as SVG
    Plot(plot::Plot),
    /// Decode random errors on the distance-25 code, beside matching
    Demo(demo::Demo),
    #[command(flatten)]
    ErrorModel(error_model::Command),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Contract(command) => command.run(),
            Self::Decode(command) => command.run(),
            Self::Stabilizers(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Threshold(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Demo(command) => command.run(),
            Self::ErrorModel(command) => command.run(),
        }
    }
}
