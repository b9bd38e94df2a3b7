//! What is sent to a pool without an intention is lost, so no pool may be paid that way.

use bitcoin::Address;
use runeway_api::exchange::{PoolState, PoolsRequest};
use runeway_api::router::{RouterError, VenueKind};
use runeway_canister::ask_typed;
use runeway_tx::quoted;

use crate::{config, index};

pub fn parse_payee(text: &str) -> Result<Address, RouterError> {
    let address = config::parse_address(text)?;
    index::find(&address.to_string()).map_or(Ok(address), |_| Err(is_a_pool(text)))
}

/// Asks about the pools that the index lacks: lending markets, and those that nobody has funded.
pub async fn check_payees(payees: impl Iterator<Item = &Address>) -> Result<(), RouterError> {
    let pool_addresses: Vec<_> = payees.map(Address::to_string).collect();
    if pool_addresses.is_empty() {
        return Ok(());
    }
    for venue in config::venues() {
        if venue.kind != VenueKind::RichSwap && !index::is_ailing(&venue) {
            let request = PoolsRequest { pool_addresses: pool_addresses.clone() };
            let pools = ask_typed::<Vec<PoolState>>(venue.canister, "get_pool_states", request).await;
            if let Some(pool) = pools.unwrap_or_default().first() {
                return Err(is_a_pool(&pool.address));
            }
        }
    }
    Ok(())
}

fn is_a_pool(address: &str) -> RouterError {
    RouterError::InvalidAddress(format!("{} is a pool, which would not count the payment", quoted(address)))
}
