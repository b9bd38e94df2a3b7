//! The install arguments, and the guard that they set.

use bitcoin::Address;
use candid::Principal;
use runeway_api::Network;
use runeway_api::exchange::{ChainError, ExchangeInit};

use crate::store::{self, Config};

const MAX_FINALITY_DEPTH: u32 = 1_000;
const MAX_KEY_NAME_BYTES: usize = 64;

/// Traps on bad arguments, which is how an install fails.
pub fn install(init: ExchangeInit) {
    let default_depth = if init.network == Network::Testnet4 { 64 } else { 6 };
    configure(init, default_depth);
}

/// Traps on bad arguments, which leaves the previous release running.
pub fn upgrade(init: ExchangeInit) {
    let installed = store::config();
    if (init.network, &init.key_name) != (installed.network, &installed.key_name) {
        ic_cdk::trap(format!(
            "the pools' addresses depend on the network and the key name, which must stay {:?} and {:?}",
            installed.network, installed.key_name
        ));
    }
    configure(init, installed.finality_depth);
    crate::chain::schedule_backlog();
}

fn configure(init: ExchangeInit, default_depth: u32) {
    let ExchangeInit { orchestrator, network, key_name, finality_depth } = init;
    let finality_depth = finality_depth.unwrap_or(default_depth);
    if [Principal::anonymous(), Principal::management_canister()].contains(&orchestrator) {
        ic_cdk::trap(format!("the orchestrator cannot be {orchestrator}"));
    }
    if !(1..=MAX_FINALITY_DEPTH).contains(&finality_depth) {
        ic_cdk::trap(format!("finality_depth must be 1 to {MAX_FINALITY_DEPTH}"));
    }
    if !(1..=MAX_KEY_NAME_BYTES).contains(&key_name.len()) {
        ic_cdk::trap(format!("key_name must have 1 to {MAX_KEY_NAME_BYTES} bytes"));
    }
    store::set_config(Config { orchestrator, network, key_name, finality_depth });
    store::open();
}

pub fn network() -> Network {
    store::config().network
}

pub(crate) fn parse_address(text: &str) -> Result<Address, ChainError> {
    runeway_tx::parse_address(text, network().into())
        .map_err(|error| ChainError::InvalidAddress(error.to_string()))
}

pub(crate) fn only_orchestrator() -> Result<(), String> {
    let (caller, orchestrator) = (ic_cdk::api::msg_caller(), store::config().orchestrator);
    if caller == orchestrator {
        Ok(())
    } else {
        Err(format!("only the Orchestrator, {orchestrator}, may call this; the caller is {caller}"))
    }
}
