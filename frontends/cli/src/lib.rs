//! The `planartn` command: arguments, files and printing.

// The fuzzer brings its own `main` to the unit tests.
#![cfg_attr(all(test, fuzzing), no_main)]

mod arguments;
#[doc(hidden)]
pub mod chunk_size;
mod commands;
mod drawing;
#[cfg(test)]
mod fuzz;
mod input;
mod memory;
mod network_file;
mod output;
mod pipeline;
mod progress;
mod shots;
mod sniff;

use std::ffi::OsString;
use std::num::NonZeroU16;

use anyhow::Context;
use clap::{CommandFactory, FromArgMatches, Parser};

pub use crate::memory::Allocator;
#[doc(hidden)]
pub use crate::{commands::LARGEST_DISCREPANCY, progress::SweepProgress};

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

/// Runs the command on `arguments`, which follow its name, and gives its exit status. It is the
/// whole work of a process: it sets up the global `rayon` pool, and so can run only once.
///
/// ```
/// assert_eq!(planartn_cli::run(["--version".into()]), 0);
/// ```
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Cli::command().mut_subcommands(|command| command.mut_args(arguments::with_both_spellings));
    let matches = command.try_get_matches_from(["planartn".into()].into_iter().chain(arguments));
    match matches.and_then(|matches| Cli::from_arg_matches(&matches)).map(execute) {
        Ok(Ok(())) => 0,
        Ok(Err(error)) if output::is_closed_pipe(&error) => 0,
        Ok(Err(error)) => {
            output::note(format_args!("error: {error:#}"));
            1
        }
        Err(usage) => {
            // Losing the help text, as to a closed pipe, changes no status.
            let _ = usage.print();
            if usage.use_stderr() { 2 } else { 0 }
        }
    }
}

fn execute(cli: Cli) -> anyhow::Result<()> {
    memory::prepare();
    planartn::InstructionSet::from_environment()?;
    let threads = cli.threads.map_or(0, |threads| threads.get().into());
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_global()
        .context("cannot start the threads: try fewer --threads")?;
    cli.command.run()
}
