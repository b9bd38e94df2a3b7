//! Chooses which releases of Bitcoin Core the mempool imitates.

use runeway_api::Reply;
use runeway_api::ledger::{LedgerError, MempoolRulesRequest};

use super::access::require_ledger_controller;
use crate::ledger::policy::rules;

pub fn set_mempool_rules(request: MempoolRulesRequest) -> Reply<(), LedgerError> {
    require_ledger_controller()?;
    rules::set(request.rules);
    Ok(())
}
