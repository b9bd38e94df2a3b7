use runeway_api::exchange::Offer;
use runeway_api::lending::{DepositRequest, LendingError};
use runeway_api::{CoinId, Reply};
use runeway_math::Rounding;
use runeway_state_chain::{Draft, Order};

use crate::market::{Lending, add, find, overflow, positive};

pub const NAME: &str = "deposit";

pub fn quote(request: DepositRequest) -> Reply<Offer, LendingError> {
    Ok(find(&request.pool_address)?.offer(None, Order::new(NAME).paying(CoinId::btc(), request.sats))?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let books = &mut draft.pool;
    let sats = positive(order.paid.sats())?;
    let shares = books.supply().to_shares(sats, Rounding::Down).map_err(overflow)?;

    books.cash = add(books.cash, sats)?;
    books.supply_shares = add(books.supply_shares, shares)?;
    draft.positions.owner().supply_shares += shares;
    Ok(())
}
