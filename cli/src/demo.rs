//! A tour of Runeway on a fresh local network.

mod lending;
mod setbacks;
mod stage;
mod trading;

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use runeway_client::Client;

use self::stage::Stage;

pub fn run(wasm_dir: &Path, json: bool) -> Result<()> {
    let narration: Box<dyn Write> =
        if json { Box::new(std::io::sink()) } else { Box::new(std::io::stdout()) };
    let mut stage = Stage::new(Client::deploy_local(wasm_dir, 0)?, narration)?;
    let pools = trading::open_pools(&mut stage)?;
    trading::trade(&mut stage)?;
    let market = lending::open_market(&mut stage, &pools)?;
    lending::lend(&mut stage, &market)?;
    lending::liquidate_and_leave(&mut stage, &market, &pools)?;
    setbacks::reorg(&mut stage)?;
    setbacks::eviction(&mut stage, &pools)?;
    trading::split(&mut stage)?;
    lending::leverage(&mut stage, &market)?;
    if json {
        writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(&stage.report)?)?;
    }
    Ok(())
}
