//! The smallest action. One order of a transaction has to reach it, or to close a position.

use runeway_api::CoinId;
use runeway_api::lending::{LendingError, action};
use runeway_math::Rounding::Down;
use runeway_state_chain::{Draft, Order};

use crate::books::Account;
use crate::flash_loan;
use crate::market::Lending;

/// The tutorial's market, whose smallest loan is less, has that instead.
const LEAST_SATS: u128 = 1_000;

pub fn check(orders: &[Order], after: &Draft<Lending>) -> Result<(), LendingError> {
    let Draft { pool: books, terms, positions } = after;
    let least_sats = terms.limits.min_loan.min(LEAST_SATS);
    // Without a price, collateral must still be free to move.
    let worth_enough =
        terms.prices.and_then(|prices| prices.for_liquidation.units_worth(least_sats, Down).ok());
    let least_units = worth_enough.unwrap_or(books.least_collateral()).max(1);

    // A flash loan is free, so it does not make another action large enough.
    let has_other = !orders.iter().all(flash_loan::is_flash);
    let counted = || orders.iter().filter(|order| !(has_other && flash_loan::is_flash(order)));
    let moved =
        |coin| counted().map(|order| order.paid.get(coin).max(order.taken.get(coin))).max().unwrap_or(0);
    let (sats, units) = (moved(CoinId::btc()), moved(books.rune));
    // A lender can take no more than the cash, and the fee recipient no more than there are fees.
    let takes_all = books.available() == 0 || orders.iter().all(|order| order.action == action::COLLECT_FEES);
    if sats >= least_sats
        || units >= least_units
        || sats > 0 && takes_all
        || positions.changes().any(|change| closes(after, change))
    {
        return Ok(());
    }
    Err(if sats > 0 {
        LendingError::AmountTooSmall { coin: CoinId::btc(), amount: sats, minimum: least_sats }
    } else {
        LendingError::AmountTooSmall { coin: books.rune, amount: units, minimum: least_units }
    })
}

fn closes(after: &Draft<Lending>, (was, now): &(Account, Account)) -> bool {
    // Interest can add a few sats between a quote for all of the supply and its execution.
    let worth = |account: &Account| after.pool.credit.worth(account.supply_shares);
    now.supply_shares < was.supply_shares && worth(now) <= worth(was) / 100
        || now.debt_shares == 0 && was.debt_shares > 0
        || now.collateral == 0 && was.collateral > 0
}
