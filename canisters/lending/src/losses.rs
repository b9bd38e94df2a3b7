//! What loans that are already insolvent will cost the lenders.

use runeway_math::Rounding::Up;
use runeway_math::loan::Line;
use runeway_math::mul_div;

use crate::market::{Account, Books, Snapshot};
use crate::terms::Terms;

/// So many are looked at. If all are insolvent, the others are taken to be as bad as the last.
const MAX_LOANS: usize = 100;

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
    let owed = |loan: &Account| books.credit.owed(loan.debt_shares);
    let loss = |loan: &Account| {
        owed(loan).saturating_sub(line.price_of_seizing(loan.collateral).unwrap_or(u128::MAX))
    };

    let insolvent: Vec<_> = worst.take(MAX_LOANS).take_while(|(found, _)| loss(found) > 0).collect();
    let sum = |of: &dyn Fn(&Account) -> u128| {
        insolvent.iter().map(|(_, loan)| of(loan)).fold(0, u128::saturating_add)
    };
    let unseen = insolvent.get(MAX_LOANS - 1).map_or(0, |(last, _)| {
        let debt = books.credit.debt.saturating_sub(sum(&owed));
        mul_div(debt, loss(last), owed(last), Up).unwrap_or(debt)
    });
    sum(&loss).saturating_add(unseen).min(books.credit.debt)
}
