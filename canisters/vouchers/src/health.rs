//! Adds the ledger's alarms to the status that every exchange has.

use runeway_api::MAX_PAGE;
use runeway_api::operation::Status;
use runeway_api::vouchers::VoucherError;

use crate::operations::rules::has_spare_resources;
use crate::store::vaults;

pub fn status() -> Status {
    let mut status = runeway_state_chain::status();
    for id in vaults::in_doubt(MAX_PAGE as usize) {
        status.warn("ledger_halted", format!("{}: {}", vaults::get(id).address, VoucherError::Halted));
    }
    if !has_spare_resources() {
        status.warn("ledger_exits_only", VoucherError::ExitsOnly.to_string());
    }
    status
}
