//! Shorthands for the errors of the ledger's methods.

use runeway_api::Failure;
use runeway_api::ledger::LedgerError;

pub fn invalid(message: impl ToString) -> Failure<LedgerError> {
    LedgerError::InvalidRequest(message.to_string()).into()
}

pub fn not_found(message: impl ToString) -> Failure<LedgerError> {
    LedgerError::NotFound(message.to_string()).into()
}

pub fn refused(message: impl ToString) -> Failure<LedgerError> {
    LedgerError::Refused(message.to_string()).into()
}
