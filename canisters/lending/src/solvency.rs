//! Checks what must hold when a transaction ends. Its actions may pass through any state before that,
//! which lets a borrower buy collateral with the loan that it backs.

use runeway_api::lending::LendingError;
use runeway_state_chain::Draft;

use crate::books::{Account, SoFar};
use crate::market::Lending;

pub fn check(after: &Draft<Lending>) -> Result<(), LendingError> {
    let Draft { pool: books, terms, positions } = after;
    if books.lent > 0 {
        return Err(LendingError::FlashLoanOpen(books.lent));
    }
    if let Some((was, account)) = positions.owners_change().filter(|_| books.so_far.has_new_risk()) {
        check_new_risk(after, was, account)?;
    }
    for (was, account) in positions.changes() {
        let (sats, minimum) = (books.credit.owed(account.debt_shares), terms.limits.min_loan);
        if account.debt_shares != was.debt_shares && (1..minimum).contains(&sats) {
            return Err(LendingError::LoanTooSmall { sats, minimum });
        }
    }
    let (debt, cap) = (books.credit.debt, terms.debt_cap());
    if books.so_far.borrowed && debt > cap {
        return Err(LendingError::DebtCapReached { debt, cap });
    }
    Ok(())
}

/// Checks the initiator's loan after the transaction has borrowed or released collateral.
fn check_new_risk(after: &Draft<Lending>, was: &Account, account: &Account) -> Result<(), LendingError> {
    let debt = after.pool.credit.owed(account.debt_shares);
    if debt == 0 {
        return Ok(());
    }
    let limit = after.terms.borrowing_line(after.terms.trusted_prices()?).debt_limit(account.collateral);
    // A loan that is beyond its limit may still be reduced, by selling collateral to repay. But a
    // write-off must not pass for that repayment. Nor may collateral be added for a moment, only to
    // raise the worth of a withdrawal of supply.
    let SoFar { borrowed, liquidated, withdrew, .. } = after.pool.so_far;
    let is_repaid = account.debt_shares < was.debt_shares && !borrowed && !liquidated && !withdrew;
    if debt > limit && !(is_repaid && account.cover() >= was.cover()) {
        return Err(LendingError::Undercollateralized { debt, limit });
    }
    let least = after.pool.least_collateral();
    if account.collateral < least {
        return Err(LendingError::InvalidRequest(format!(
            "a loan needs at least {least} units of collateral"
        )));
    }
    Ok(())
}
