//! A tour of Runeway on a fresh local network.

mod lending;
mod setbacks;
mod stage;
mod trading;

use std::io::Write;

use anyhow::Result;
use runeway_api::Network;
use runeway_client::{Client, Deployment, Event, Transport};
use runeway_sandbox::Sandbox;

use self::stage::Stage;
use crate::exit::bad_input;
use crate::output::progress;
use crate::{Options, artifacts};

/// Canisters of its own, so that it disturbs no others.
fn deploy(options: &Options) -> Result<Client<Box<dyn Transport>>> {
    fn boxed(
        Client { transport, canisters, network }: Client<impl Transport + 'static>,
    ) -> Client<Box<dyn Transport>> {
        Client { transport: Box::new(transport), canisters, network }
    }
    let modules = artifacts::modules(options.wasm_dir.as_deref())?;
    if options.network.network.is_none() {
        return Ok(boxed(Client::deploy_local(&modules, Sandbox::new(0))?));
    }
    if options.network.bitcoin()? != Some(Network::Regtest) {
        return Err(bad_input("the demo runs on a local network only"));
    }
    let deployment =
        Deployment { network: Network::Regtest, modules: &modules, existing: Default::default(), cycles: 0 };
    let mut client = deployment.run(options.network.connect()?, |name, id, event| {
        if event == Event::Installed {
            progress(format!("Installed {name} as {id}."));
        }
        anyhow::Ok(())
    })?;
    client.canisters.exchanges().into_iter().try_for_each(|(id, canister)| client.register(id, canister))?;
    Ok(boxed(client))
}

pub fn run(options: &Options) -> Result<()> {
    let json = options.json;
    let narration: Box<dyn Write> =
        if json { Box::new(std::io::sink()) } else { Box::new(std::io::stdout()) };
    let mut stage = Stage::new(deploy(options)?, narration)?;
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
        writeln!(std::io::stdout(), "{}", serde_json::to_string(&stage.report)?)?;
    }
    Ok(())
}
