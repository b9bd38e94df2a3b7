//! Installs and upgrades an exchange: checks the install argument, fills in its defaults and stores it.

use ic_cdk::api::cost_sign_with_schnorr;
use ic_cdk::management_canister::SchnorrAlgorithm;
use runeway_api::Network;
use runeway_api::exchange::ExchangeInit;
use runeway_canister::{cycles, deployment, log, ownership};

use crate::store::{self, Config};
use crate::{Exchange, chain};

const MAX_FINALITY_DEPTH: u32 = 1_000;
const MAX_KEY_NAME_BYTES: usize = 64;

/// Traps on bad arguments, which is how an install fails.
pub fn install(init: ExchangeInit) {
    ownership::install(init.owner);
    configure(init);
}

/// Traps on bad arguments, which leaves the previous release running.
pub fn upgrade<E: Exchange>(init: ExchangeInit) {
    let installed = store::config();
    let key_name = key_after_upgrade(&installed, &init);
    if init.network != installed.network || key_name.is_none() {
        ic_cdk::trap(format!(
            "the pools' addresses depend on the network and the key name, which must stay {:?} and {:?}",
            installed.network, installed.key_name
        ));
    }
    configure(ExchangeInit {
        orchestrator: init.orchestrator.or(Some(installed.orchestrator)),
        finality_depth: init.finality_depth.or(Some(installed.finality_depth)),
        indexer: init.indexer.or(Some(installed.indexer)),
        key_name: key_name.unwrap_or(installed.key_name),
        ..init
    });
    chain::schedule_backlog::<E>();
}

/// The threshold key to use from now on, or `None` if the upgrade asks for a change that is not allowed.
fn key_after_upgrade(installed: &Config, init: &ExchangeInit) -> Option<String> {
    // An exchange whose key does not exist has opened no pool, so it loses nothing by changing keys.
    let lacks_key =
        cost_sign_with_schnorr(&installed.key_name, SchnorrAlgorithm::Bip340secp256k1.into()).is_err();
    if lacks_key && !store::has_pools() {
        return Some(init.key_name.clone());
    }
    // Tools send the same argument for installs and upgrades, and the default local key has changed
    // since release 0.1.0. An exchange with the old default keeps it.
    let is_local_default =
        installed.key_name == "dfx_test_key" && init.key_name == Network::Regtest.key_name();
    (is_local_default || init.key_name == installed.key_name).then(|| installed.key_name.clone())
}

fn configure(init: ExchangeInit) {
    let ExchangeInit { orchestrator, network, key_name, finality_depth, indexer, owner: _ } = init;
    let orchestrator = deployment::orchestrator(orchestrator, network);
    let indexer = indexer.or(network.indexer()).unwrap_or(orchestrator);
    let finality_depth = finality_depth.unwrap_or(if network == Network::Testnet4 { 64 } else { 6 });
    if !(1..=MAX_FINALITY_DEPTH).contains(&finality_depth) {
        ic_cdk::trap(format!("finality_depth must be 1 to {MAX_FINALITY_DEPTH}"));
    }
    if !(1..=MAX_KEY_NAME_BYTES).contains(&key_name.len()) {
        ic_cdk::trap(format!("key_name must have 1 to {MAX_KEY_NAME_BYTES} bytes"));
    }
    store::set_config(Config { orchestrator, network, key_name, finality_depth, indexer });
    store::open();
    cycles::measure();
    log::write("start", concat!("version ", env!("CARGO_PKG_VERSION")));
}
