//! Estimates what lenders will lose on loans whose collateral no longer covers their debt. A withdrawal
//! bears its part of that loss, even before the debt is written off.

use runeway_math::loan::Line;

use crate::books::{Account, Books};
use crate::market::Snapshot;
use crate::terms::Terms;

/// Only this many of the worst loans are counted. Guessing at the others would take money from lenders
/// who withdraw.
const MAX_LOANS: usize = 500;

/// The expected loss for a query. `books` is the snapshot's `now` or `later`.
pub fn of_market(market: &Snapshot, books: &Books) -> u128 {
    expected(books, &market.pool.terms, market.pool.positions_view().ranked())
}

/// The expected loss in sats. `worst` yields the loans from the least healthy on, each as a pair: as
/// the transaction found it, and as it is now.
pub fn expected(books: &Books, terms: &Terms, worst: impl Iterator<Item = (Account, Account)>) -> u128 {
    let Some(price) = terms.prices.and_then(|prices| prices.for_losses).filter(|_| !books.is_tutorial())
    else {
        return 0;
    };
    let line = Line { price, ltv_bps: books.liquidation_ltv_bps };
    let loss = |loan: &Account| {
        books
            .credit
            .owed(loan.debt_shares)
            .saturating_sub(line.price_of_seizing(loan.collateral).unwrap_or(u128::MAX))
    };

    let insolvent = worst.take(MAX_LOANS).take_while(|(found, _)| loss(found) > 0);
    insolvent.map(|(_, loan)| loss(&loan)).fold(0, u128::saturating_add).min(books.credit.debt)
}
