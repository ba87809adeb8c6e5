//! The `planartn` command: arguments, files and printing.

mod arguments;
mod commands;
mod drawing;
mod input;
mod network_file;
mod output;
mod pipeline;
mod progress;

use std::io;
use std::num::NonZeroU16;
use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;

/// Contracts planar tensor networks, and decodes quantum codes by maximum likelihood.
#[derive(Parser)]
#[command(name = "planartn", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,

    /// How many threads to use; it never changes a result [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = arguments::thread_count)]
    threads: Option<NonZeroU16>,
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run(cli: Cli) -> anyhow::Result<()> {
    let threads = cli.threads.map_or(0, |threads| threads.get().into());
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_global()
        .context("cannot start the threads")?;
    cli.command.run()
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
