use runeway_api::exchange::Offer;
use runeway_api::lending::{LendingError, RepayRequest};
use runeway_api::{CoinId, Reply};
use runeway_math::Rounding;
use runeway_state_chain::{Draft, Order};

use crate::market::{Lending, find, overflow, position};

pub const NAME: &str = "repay";

pub fn quote(request: RepayRequest) -> Reply<Offer, LendingError> {
    let market = find(&request.pool_address)?;
    let position = position(&market, &request.owner)?;
    let sats = request.sats.unwrap_or(position.debt);
    let collateral =
        request.collateral.unwrap_or(if sats == position.debt { position.collateral } else { 0 });
    let order = Order::new(NAME).paying(CoinId::btc(), sats).taking(market.books.rune, collateral);
    Ok(market.offer(Some(&request.owner), order)?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let (books, account) = (&mut draft.pool, draft.positions.owner());
    let (sats, collateral) = (order.paid.sats(), order.taken.get(books.rune));
    if sats == 0 && collateral == 0 {
        return Err(LendingError::InvalidRequest("there is nothing to repay or to take back".to_owned()));
    }
    let debt = books.debt_of(account)?;
    if sats > debt {
        return Err(LendingError::RepaysMoreThanDebt { debt });
    }
    if collateral > account.collateral {
        return Err(LendingError::InsufficientCollateral { available: account.collateral });
    }
    let shares = books.debts().to_shares(sats, Rounding::Down).map_err(overflow)?.min(account.debt_shares);

    books.cash += sats;
    books.debt = books.debt.saturating_sub(sats);
    books.debt_shares -= shares;
    books.collateral -= collateral;
    account.debt_shares -= shares;
    account.collateral -= collateral;
    Ok(())
}
