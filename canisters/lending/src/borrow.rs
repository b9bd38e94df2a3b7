use runeway_api::exchange::Offer;
use runeway_api::lending::{BorrowRequest, LendingError};
use runeway_api::{CoinId, Reply};
use runeway_math::Rounding;
use runeway_state_chain::{Draft, Order};

use crate::market::{Lending, add, find, overflow, position, positive};

pub const NAME: &str = "borrow";

pub fn quote(request: BorrowRequest) -> Reply<Offer, LendingError> {
    let market = find(&request.pool_address)?;
    let position = position(&market, &request.owner)?;
    let needed = market.terms.collateral_for(add(position.debt, request.sats)?)?;
    let collateral = request.collateral.unwrap_or(needed.saturating_sub(position.collateral));
    let order = Order::new(NAME).paying(market.books.rune, collateral).taking(CoinId::btc(), request.sats);
    Ok(market.offer(Some(&request.owner), order)?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let (books, account) = (&mut draft.pool, draft.positions.owner());
    let (sats, collateral) = (positive(order.taken.sats())?, order.paid.get(books.rune));
    let shares = books.debts().to_shares(sats, Rounding::Up).map_err(overflow)?;

    books.pay_out(sats)?;
    books.debt += sats;
    books.debt_shares = add(books.debt_shares, shares)?;
    books.collateral = add(books.collateral, collateral)?;
    account.debt_shares += shares;
    account.collateral += collateral;
    Ok(())
}
