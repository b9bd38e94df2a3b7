//! The `runeway` binary, as people run it.

mod demo;
mod deploy;
mod devnet;
mod doctor;
mod explorers;
mod figures;
mod harness;
mod instant;
mod keeper;
mod lending;
mod lists;
mod lossy;
mod orchestrator;
mod owner;
mod psbts;
mod quote;
mod recovery;
mod refusals;
mod trading;
mod wallet_safety;
mod wallets;

use std::process::Command;

fn runeway() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_runeway"));
    command.env("RUNEWAY_WASM_DIR", runeway_tests::wasm_folder());
    // The identity of whoever runs the tests must not come into them.
    command.env("DFX_CONFIG_ROOT", env!("CARGO_TARGET_TMPDIR"));
    command
}
