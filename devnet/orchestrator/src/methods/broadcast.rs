//! Puts a signed transaction into the mempool without REE, and rolls back what it replaces.

use runeway_api::ledger::{BroadcastRequest, LedgerError};
use runeway_api::{Reply, Txid};

use super::access::require_ledger_controller;
use super::errors::refused;
use super::raw_tx;
use crate::exchanges::outbox;
use crate::exchanges::refusal::Reason;
use crate::ledger::policy::OnConflict;
use crate::ledger::{mempool, outputs};

pub async fn broadcast(request: BroadcastRequest) -> Reply<Txid, LedgerError> {
    submit(&request.tx_hex, OnConflict::Replace).await
}

pub async fn send_raw_transaction(request: BroadcastRequest) -> Reply<Txid, LedgerError> {
    require_ledger_controller()?;
    submit(&request.tx_hex, OnConflict::Outbid).await
}

async fn submit(tx_hex: &str, on_conflict: OnConflict) -> Reply<Txid, LedgerError> {
    let (read, pools) = raw_tx::verify(raw_tx::decode(tx_hex)?, outputs::get)?;
    let replaced = mempool::admit(&read, pools, on_conflict).map_err(refused)?;
    outbox::roll_back(&replaced, Reason::Conflict).await;
    Ok(read.txid.into())
}
