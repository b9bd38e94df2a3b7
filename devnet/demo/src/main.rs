//! Usage: runeway-demo FOLDER [--json], where the folder holds the canisters' Wasm.

use std::io::ErrorKind;

use anyhow::{Context, Result};
use runeway_client_core::{Modules, read_wasm};

fn main() -> Result<()> {
    let mut args = std::env::args_os().skip(1);
    let folder = args.next().context("name the folder with the canisters' Wasm")?;
    let (modules, vouchers) = (Modules::read(folder.as_ref())?, read_wasm(folder.as_ref(), "vouchers")?);
    let outcome = runeway_demo::run_in_sandbox(&modules, Some(&vouchers), args.any(|arg| arg == "--json"));
    // The reader has what it wanted, as with `| head`.
    let is_cut_off = |error: &anyhow::Error| {
        error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
    };
    outcome.or_else(|error| if is_cut_off(&error) { Ok(()) } else { Err(error) })
}
