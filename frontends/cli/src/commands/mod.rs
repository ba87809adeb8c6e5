//! One module for each command.

mod decode;
mod demo;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Read one syndrome a line, and print one recovery a line
    Decode(decode::Decode),
    /// Decode random errors on the distance-25 code, beside matching
    Demo(demo::Demo),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Decode(command) => command.run(),
            Self::Demo(command) => command.run(),
        }
    }
}
