//! What loans that are already insolvent will cost the lenders.

use runeway_math::loan::Line;

use crate::books::{Account, Books};
use crate::market::Snapshot;
use crate::terms::Terms;

/// The worst so many count. A guess at the others would take from lenders who leave.
const MAX_LOANS: usize = 500;

/// Outside a transaction, with the market's `books` of now or of later.
pub fn of_market(market: &Snapshot, books: &Books) -> u128 {
    expected(books, &market.pool.terms, market.pool.positions_view().ranked())
}

/// `worst` has the loans in order of rank: each as the transaction found it, and as it is.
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
