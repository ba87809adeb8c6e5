//! The `planartn` command.

fn main() -> std::process::ExitCode {
    planartn_cli::run(std::env::args_os().skip(1)).into()
}
