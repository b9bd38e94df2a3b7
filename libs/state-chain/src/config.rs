//! Answers what depends on the install argument: which network this is, which addresses are valid on
//! it, and whether the caller is the Orchestrator.

use bitcoin::{Address, Script};
use runeway_api::Network;
use runeway_api::exchange::ChainError;

use crate::store;

/// The Bitcoin network that the exchange was installed for.
pub fn network() -> Network {
    store::config().network
}

pub(crate) fn parse_address(text: &str) -> Result<Address, ChainError> {
    runeway_tx::parse_address(text, network().into())
        .map_err(|error| ChainError::InvalidAddress(error.to_string()))
}

/// Parses an address that is to hold a position or be paid. A pool's address is refused, because a pool
/// cannot sign for what it is given.
pub fn parse_holder(text: &str) -> Result<Address, ChainError> {
    let address = parse_address(text)?;
    if store::pool_id(&address.to_string()).is_some() {
        return Err(ChainError::InvalidAddress(format!("{address} is a pool, and a pool owns nothing")));
    }
    Ok(address)
}

/// # Panics
/// If the script is not that of an address.
pub(crate) fn address_of(script: &Script) -> String {
    Address::from_script(script, bitcoin::Network::from(network()))
        .expect("it came from an address")
        .to_string()
}

pub fn is_orchestrator(caller: candid::Principal) -> bool {
    caller == store::config().orchestrator
}

pub(crate) fn only_orchestrator() -> Result<(), String> {
    let (caller, orchestrator) = (ic_cdk::api::msg_caller(), store::config().orchestrator);
    if caller == orchestrator {
        Ok(())
    } else {
        Err(format!("only the Orchestrator, {orchestrator}, may call this; the caller is {caller}"))
    }
}
