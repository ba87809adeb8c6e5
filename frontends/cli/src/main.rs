//! The `planartn` command.

#[cfg(all(feature = "openblas", target_os = "linux", target_env = "gnu"))]
mod openblas_startup;

#[global_allocator]
static ALLOCATOR: planartn_cli::Allocator = planartn_cli::Allocator;

fn main() -> std::process::ExitCode {
    #[cfg(all(feature = "openblas", target_os = "linux", target_env = "gnu"))]
    openblas_startup::restore_cores();
    planartn_cli::run(std::env::args_os().skip(1)).into()
}
