//! Refuses a transaction that is too small to be worth a signature. At least one of its orders must
//! move the minimum amount, or close a position.

use runeway_api::CoinId;
use runeway_api::lending::{LendingError, action};
use runeway_math::Rounding::Down;
use runeway_state_chain::{Draft, Order};

use crate::books::Account;
use crate::flash_loan;
use crate::market::Lending;

/// The minimum amount. The tutorial's market uses its smallest loan instead, which is less.
const LEAST_SATS: u128 = 1_000;

pub fn check(orders: &[Order], after: &Draft<Lending>) -> Result<(), LendingError> {
    let Draft { pool: books, terms, positions } = after;
    let least_sats = terms.limits.min_loan.min(LEAST_SATS);
    // Collateral must be able to move even without a price, so the minimum is then a fixed number of
    // units.
    let worth_enough =
        terms.prices.and_then(|prices| prices.for_liquidation.units_worth(least_sats, Down).ok());
    let least_units = worth_enough.unwrap_or(books.least_collateral()).max(1);

    // A flash loan is free, so it does not make another action large enough.
    let has_other = !orders.iter().all(flash_loan::is_flash);
    let counted = || orders.iter().filter(|order| !(has_other && flash_loan::is_flash(order)));
    let moved =
        |coin| counted().map(|order| order.paid.get(coin).max(order.taken.get(coin))).max().unwrap_or(0);
    let (sats, units) = (moved(CoinId::btc()), moved(books.rune));
    // A small amount passes if it is all there is: the last of the cash, or the protocol's fees.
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

/// Whether the change ends a position's supply, debt or collateral.
fn closes(after: &Draft<Lending>, (was, now): &(Account, Account)) -> bool {
    // Interest can add a few sats between a quote for all of the supply and its execution.
    let worth = |account: &Account| after.pool.credit.worth(account.supply_shares);
    now.supply_shares < was.supply_shares && worth(now) <= worth(was) / 100
        || now.debt_shares == 0 && was.debt_shares > 0
        || now.collateral == 0 && was.collateral > 0
}
