//! The `runeway` command.

mod demo;
mod format;
mod input;
mod quote;
mod snapshot;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// An AMM, a lending market and a router for Bitcoin and Runes.
#[derive(Parser)]
#[command(name = "runeway", version)]
struct Cli {
    /// The folder with the canisters' Wasm.
    #[arg(
        long,
        global = true,
        env = "RUNEWAY_WASM_DIR",
        default_value = "target/canisters",
        hide_env_values = true
    )]
    wasm_dir: PathBuf,
    /// Print for programs instead of people.
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Trade, borrow and survive a reorg, on a network inside this process.
    Demo,
    /// Find the best route for a trade in a snapshot of a market.
    Quote(quote::QuoteArgs),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        Command::Demo => demo::run(&cli.wasm_dir, cli.json),
        Command::Quote(args) => quote::run(&args, cli.json),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has what it wanted, as with `| head`.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
}
