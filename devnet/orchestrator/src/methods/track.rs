//! Counts a transaction of the mempool as REE's, though it never went through `invoke`.

use std::collections::BTreeSet;

use runeway_api::Reply;
use runeway_api::ledger::{LedgerError, TrackRequest};
use runeway_tx::{MAX_INTENTIONS, parse_address};

use super::access::require_ledger_controller;
use super::errors::{invalid, not_found};
use crate::exchanges::invocations;
use crate::ledger::transactions::Pool;
use crate::ledger::{NETWORK, mempool};

pub fn track(request: TrackRequest) -> Reply<(), LedgerError> {
    require_ledger_controller()?;
    let txid = request.txid.into();
    if request.pool_addresses.len() > MAX_INTENTIONS {
        return Err(invalid(format!("name up to {MAX_INTENTIONS} pools")));
    }
    if !mempool::contains(txid) {
        return Err(not_found(format!("{txid} is not in the mempool")));
    }
    if invocations::get(txid).is_some() {
        return Err(invalid(format!("{txid} was invoked here, and has its pools")));
    }
    let parse = |text: &String| parse_address(text, NETWORK).map(|address| address.to_string());
    let addresses: BTreeSet<String> =
        request.pool_addresses.iter().map(parse).collect::<Result<_, _>>().map_err(invalid)?;
    // No exchange has the empty id, so no exchange is told of this transaction.
    let pools = addresses.into_iter().map(|address| Pool { exchange_id: String::new(), address });
    mempool::set_pools(txid, pools.collect());
    Ok(())
}
