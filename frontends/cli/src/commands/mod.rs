//! One module for each command.

mod contract;
mod decode;
mod demo;
mod error_model;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the value of a tensor network that is saved as JSON
    Contract(contract::Contract),
    /// Read one syndrome a line, and print one recovery a line
    Decode(decode::Decode),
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
            Self::Demo(command) => command.run(),
            Self::ErrorModel(command) => command.run(),
        }
    }
}
