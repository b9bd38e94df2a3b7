use runeway_api::Reply;
use runeway_api::ledger::{ConcealRequest, LedgerError};

use super::require_ledger_controller;
use crate::ledger::transactions;

pub fn conceal(request: ConcealRequest) -> Reply<(), LedgerError> {
    require_ledger_controller()?;
    transactions::conceal(request.txid.into());
    Ok(())
}
