//! The options that every command takes.

use std::path::PathBuf;

use clap::Args;

use crate::network::NetworkArgs;

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Options {
    #[command(flatten)]
    pub network: NetworkArgs,
    /// The folder with the canisters' Wasm, instead of those that this program carries.
    #[arg(long, global = true, env = "RUNEWAY_WASM_DIR", value_name = "DIR", hide_env_values = true)]
    pub wasm_dir: Option<PathBuf>,
    /// Print for programs instead of people.
    #[arg(long, global = true)]
    pub json: bool,
}
