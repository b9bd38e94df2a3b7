//! `runeway demo`: the tour of Runeway, in this process or on a local network.

use anyhow::Result;
use runeway_api::Network;
use runeway_client::{Deployment, Event};

use crate::artifacts;
use crate::exit::bad_input;
use crate::options::Options;
use crate::output::progress;

/// On a network the demo installs canisters of its own, so that it disturbs no others.
pub fn run(options: &Options) -> Result<()> {
    let modules = artifacts::modules(options.wasm_dir.as_deref())?;
    let vouchers = artifacts::vouchers(options.wasm_dir.as_deref());
    if options.network.network.is_none() {
        return runeway_demo::run_in_sandbox(&modules, vouchers.as_deref(), options.json);
    }
    if options.network.bitcoin()? != Some(Network::Regtest) {
        return Err(bad_input("the demo runs on a local network only"));
    }
    let deployment =
        Deployment { network: Network::Regtest, modules: &modules, existing: Default::default(), cycles: 0 };
    let mut client =
        deployment.run_with(vouchers.as_deref(), options.network.connect()?, |name, id, event| {
            if event == Event::Installed {
                progress(format!("Installed {name} as {id}."));
            }
            anyhow::Ok(())
        })?;
    for (id, canister) in client.all_exchanges()? {
        client.register(id, canister)?;
    }
    let caller = client.transport.principal();
    runeway_demo::run(client, caller, options.json)
}
