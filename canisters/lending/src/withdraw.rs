use runeway_api::exchange::Offer;
use runeway_api::lending::{LendingError, WithdrawRequest};
use runeway_api::{CoinId, Reply};
use runeway_math::Rounding;
use runeway_state_chain::{Draft, Order};

use crate::market::{Lending, find, overflow, position, positive};

pub const NAME: &str = "withdraw";

pub fn quote(request: WithdrawRequest) -> Reply<Offer, LendingError> {
    let market = find(&request.pool_address)?;
    let sats = request.sats.unwrap_or(position(&market, &request.owner)?.supply);
    Ok(market.offer(Some(&request.owner), Order::new(NAME).taking(CoinId::btc(), sats))?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let (books, account) = (&mut draft.pool, draft.positions.owner());
    let sats = positive(order.taken.sats())?;
    let available = books.supply_of(account)?;
    if sats > available {
        return Err(LendingError::InsufficientSupply { available });
    }
    let shares = books.supply().to_shares(sats, Rounding::Up).map_err(overflow)?;

    books.pay_out(sats)?;
    books.supply_shares -= shares;
    account.supply_shares -= shares;
    Ok(())
}
