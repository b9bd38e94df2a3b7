//! A tour of Runeway on a fresh local network: trades, loans, a liquidation, a reorg and vouchers.
//!
//! `runeway demo` runs it on any local network. `scripts/demo` runs this crate's own program, which
//! builds sooner because it has no HTTP. `lending` and `setbacks` use `trading`, and all use `stage`.

mod lending;
mod setbacks;
mod stage;
mod trading;
mod vouchers;

use std::io::Write;

use anyhow::Result;
use candid::Principal;
use runeway_client_core::{Client, Modules, OPERATOR, Transport};
use runeway_sandbox::Sandbox;

use crate::stage::Stage;

/// Runs the tour in a sandbox in this process. `vouchers` is that canister's Wasm, if there is one.
pub fn run_in_sandbox(modules: &Modules, vouchers: Option<&[u8]>, as_json: bool) -> Result<()> {
    run(Client::deploy_local_with(modules, vouchers, Sandbox::new(0))?, OPERATOR, as_json)
}

/// Runs the tour on canisters that are installed and registered, and hold nothing yet. `caller` is whom
/// the client calls as. It prints an account for people, or with `as_json` the transactions.
pub fn run(client: Client<impl Transport + 'static>, caller: Principal, as_json: bool) -> Result<()> {
    let Client { transport, canisters, network } = client;
    tour(Client { transport: Box::new(transport), canisters, network }, caller, as_json)
}

fn tour(client: Client<Box<dyn Transport>>, caller: Principal, as_json: bool) -> Result<()> {
    let narration: Box<dyn Write> =
        if as_json { Box::new(std::io::sink()) } else { Box::new(std::io::stdout()) };
    let mut stage = Stage::new(client, narration)?;
    let pools = trading::open_pools(&mut stage)?;
    trading::trade(&mut stage)?;
    let market = lending::open_market(&mut stage, &pools)?;
    lending::lend(&mut stage, &market)?;
    lending::liquidate_and_leave(&mut stage, &market, &pools)?;
    setbacks::reorg(&mut stage)?;
    setbacks::eviction(&mut stage, &pools)?;
    if stage.client.find_vouchers()?.is_some() {
        vouchers::tour(&mut stage, caller)?;
    }
    trading::split(&mut stage)?;
    lending::leverage(&mut stage, &market)?;
    if as_json {
        writeln!(std::io::stdout(), "{}", serde_json::to_string(&stage.report)?)?;
    }
    Ok(())
}
