//! Deploys a fresh local network with the Wasm that a run is asked to try.

use std::path::Path;

use anyhow::{Result, ensure};
use runeway_client::{Client, Modules, read_wasm};
use runeway_sandbox::Sandbox;
use runeway_tests::{World, wasm, wasm_folder};

use crate::pools::{COINS, Pool, young_type};

/// Reads the canisters from `folder`. The Orchestrator is always this build's, since it is the world
/// that the others are tried in.
pub fn read_modules(folder: Option<&Path>) -> Result<Modules> {
    let built = wasm_folder();
    let read = |name| read_wasm(folder.unwrap_or(&built), name);
    Ok(Modules([wasm("orchestrator"), read("amm")?, read("lending")?, read("router")?]))
}

/// The canisters that a run tries.
pub struct Build {
    pub modules: Modules,
    /// Release 0.1.0 has none.
    pub vouchers: Option<Vec<u8>>,
}

impl Build {
    /// Only another build's folder may lack the vouchers canister.
    pub fn read(folder: Option<&Path>) -> Result<Self> {
        let vouchers = match folder {
            Some(folder) => read_wasm(folder, "vouchers").ok(),
            None => Some(read_wasm(&wasm_folder(), "vouchers")?),
        };
        Ok(Self { modules: read_modules(folder)?, vouchers })
    }
}

/// Replaces the harness's own deployment, which can read Wasm from one folder only.
pub fn deploy(world: &mut World, modules: &Modules, seed: u64) -> Result<()> {
    **world = Client::deploy_local(modules, Sandbox::new(seed))?;
    let runes = [("RUNEWAY•GOLD", 0), ("RUNEWAY•SILVER", 2), ("RUNEWAY•BULLION", 2)];
    for ((name, decimals), id) in runes.into_iter().zip(&COINS[1..]) {
        ensure!(world.etch(name, decimals)? == *id, "{name} has another id");
    }
    Ok(())
}

/// Learns the addresses that future pools will have, by opening the first young pool of each pair on a
/// network that is then thrown away.
pub fn foresee(world: &mut World) -> Result<Vec<Pool>> {
    let pairs = COINS.into_iter().flat_map(|first| COINS.map(|second| [first, second]));
    let open = |coins: [_; 2]| {
        Ok(Pool { address: world.create_pool_of_type(coins.into(), young_type(coins))?, coins })
    };
    pairs.filter(|coins| coins[0] < coins[1]).map(open).collect()
}
