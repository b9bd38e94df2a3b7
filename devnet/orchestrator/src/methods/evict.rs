//! Drops a transaction and its descendants from the mempool, and rolls them back in the exchanges.

use runeway_api::ledger::{EvictRequest, LedgerError};
use runeway_api::{Reply, Txid};

use super::errors::not_found;
use crate::exchanges::outbox;
use crate::exchanges::refusal::Reason;
use crate::ledger::mempool;

pub async fn evict(request: EvictRequest) -> Reply<Vec<Txid>, LedgerError> {
    let txid = request.txid.into();
    if !mempool::contains(txid) {
        return Err(not_found(format!("{txid} is not in the mempool")));
    }
    let dropped = mempool::evict(txid);
    outbox::roll_back(&dropped, Reason::Evicted).await;
    Ok(dropped.iter().map(|entry| entry.txid.into()).collect())
}
