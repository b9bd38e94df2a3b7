//! Checks that the caller may use a method that is for controllers only.

use runeway_api::Failure;
use runeway_api::ledger::{LedgerError, OPERATOR};

pub fn require_controller() -> Result<(), String> {
    let caller = ic_cdk::api::msg_caller();
    let is_controller = caller == OPERATOR || ic_cdk::api::is_controller(&caller);
    if is_controller { Ok(()) } else { Err(LedgerError::Unauthorized.to_string()) }
}

pub fn require_ledger_controller() -> Result<(), Failure<LedgerError>> {
    require_controller().map_err(|_| LedgerError::Unauthorized.into())
}
