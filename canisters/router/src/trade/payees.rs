//! Refuses a pool's address as a recipient or a partner. Coins that reach a pool without an intention
//! are lost.

use bitcoin::Address;
use runeway_api::exchange::{PoolState, PoolsRequest};
use runeway_api::router::{RouterError, VenueKind};
use runeway_canister::ask_typed;
use runeway_tx::quoted;

use super::payments::Payments;
use crate::{config, index};

pub fn parse_payee(text: &str) -> Result<Address, RouterError> {
    let address = config::parse_address(text)?;
    index::find(&address.to_string()).map_or(Ok(address), |_| Err(is_a_pool(text)))
}

/// Asks the exchanges whether a payee is a pool that the index lacks: a lending market, or a pool that
/// nobody has funded.
///
/// With recipients, every exchange must answer. Commissions are small and their addresses seldom change,
/// so an exchange that is down does not stop a trade that pays only commissions.
pub async fn check_payees(payments: &Payments, has_recipients: bool) -> Result<(), RouterError> {
    let pool_addresses: Vec<_> = payments.keys().map(Address::to_string).collect();
    if pool_addresses.is_empty() {
        return Ok(());
    }
    for venue in config::venues() {
        if venue.kind == VenueKind::RichSwap || (!has_recipients && index::is_ailing(&venue)) {
            continue;
        }
        let request = PoolsRequest { pool_addresses: pool_addresses.clone() };
        match ask_typed::<Vec<PoolState>>(venue.canister, "get_pool_states", request).await.as_deref() {
            Ok([pool, ..]) => return Err(is_a_pool(&pool.address)),
            Err(cause) if has_recipients => {
                let id = venue.exchange_id;
                let text = format!("cannot tell whether a recipient is a pool of {id}: {cause}");
                return Err(RouterError::Unavailable(text));
            }
            _ => {}
        }
    }
    Ok(())
}

fn is_a_pool(address: &str) -> RouterError {
    RouterError::InvalidAddress(format!("{} is a pool, which would not count the payment", quoted(address)))
}
