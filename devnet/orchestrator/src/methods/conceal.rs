//! Hides a transaction from the exchanges, as if the Orchestrator had never seen it.

use runeway_api::Reply;
use runeway_api::ledger::{ConcealRequest, LedgerError};

use super::access::require_ledger_controller;
use crate::ledger::mempool;

pub fn conceal(request: ConcealRequest) -> Reply<(), LedgerError> {
    require_ledger_controller()?;
    mempool::conceal(request.txid.into());
    Ok(())
}
