//! The action "borrow": takes sats out of a market, and may pledge collateral at the same time. The
//! borrowing limit is checked by `solvency`, after the transaction's last action.

use runeway_api::exchange::DeadlineParams;
use runeway_api::lending::{BorrowRequest, LendingError, LendingQuote, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::books::Account;
use crate::collateral;
use crate::error::{overflow, positive};
use crate::market::{Lending, Snapshot, begin};

pub fn quote(request: BorrowRequest) -> Reply<LendingQuote, LendingError> {
    let BorrowRequest { pool_address, owner, sats, collateral, deadline } = request;
    let market = Snapshot::find(&pool_address)?;
    let order = order(&market, market.account(&owner)?, sats, collateral)?;
    Ok(market.quote(&owner, None, order.with_params(&DeadlineParams { deadline }))?)
}

/// The order for a loan of `sats`. If `collateral` is `None`, the order pledges what the position
/// lacks.
pub fn order(
    market: &Snapshot,
    account: Account,
    sats: u128,
    collateral: Option<u128>,
) -> Result<Order, LendingError> {
    market.now.check_available(sats)?;
    // Once there has been interest, rounding the new shares up can add a sat to the debt.
    let rounding = u128::from(!market.now.is_tutorial() && market.now.credit.debt > 0);
    let debt = market.later.credit.owed(account.debt_shares).saturating_add(sats + rounding);
    let collateral = match collateral {
        Some(chosen) => chosen,
        None => collateral::needed(market, debt)?.saturating_sub(account.collateral),
    };
    Ok(Order::new(action::BORROW).paying(market.now.rune, collateral).taking(CoinId::btc(), sats))
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    begin(draft, order.params::<DeadlineParams>()?.deadline)?;
    draft.terms.trusted_prices()?;
    let (books, account) = (&mut draft.pool, draft.positions.owner());
    let (sats, pledged) = (positive(order.taken.sats(), "sats")?, order.paid.get(books.rune));
    let could_be_withdrawal = pledged == 0 && books.credit.worth(account.supply_shares) >= sats;

    books.check_available(sats)?;
    account.debt_shares += books.credit.borrow(sats).map_err(overflow)?;
    collateral::pledge(books, account, pledged)?;
    books.so_far.borrowed = true;
    if could_be_withdrawal {
        draft
            .positions
            .require_binding("a lender's loan without new collateral has the coins of a withdrawal");
    }
    Ok(())
}
