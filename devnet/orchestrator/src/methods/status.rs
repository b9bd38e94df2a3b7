//! Reports the canister's health, with a warning for each halted exchange.

use runeway_api::operation::Status;

use super::indexer::get_latest_block;
use crate::exchanges::registry;

pub fn status() -> Status {
    let mut status = Status { height: Some(get_latest_block().0), ..runeway_canister::operation::status() };
    for exchange in registry::all() {
        if let Some(fault) = exchange.halted_because {
            status.warn("halted_exchange", format!("{}: {fault}", exchange.id));
        }
    }
    status
}
