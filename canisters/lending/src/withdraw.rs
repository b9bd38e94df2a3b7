use runeway_api::exchange::DeadlineParams;
use runeway_api::lending::{LendingError, LendingQuote, WithdrawRequest, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::market::{Books, Lending, Snapshot, begin, overflow, positive};

pub fn quote(request: WithdrawRequest) -> Reply<LendingQuote, LendingError> {
    let WithdrawRequest { pool_address, owner, sats, deadline } = request;
    let market = Snapshot::find(&pool_address)?;
    let sats = sats.unwrap_or(market.now.credit.worth(market.account(&owner)?.supply_shares));
    let order = Order::new(action::WITHDRAW).taking(CoinId::btc(), sats);
    Ok(market.quote(&owner, None, order.with_params(&DeadlineParams { deadline }))?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    begin(draft, order.params::<DeadlineParams>()?.deadline)?;
    let account = draft.positions.owner();
    account.supply_shares -= pay_out(&mut draft.pool, order.taken.sats(), account.supply_shares)?;
    Ok(())
}

/// Returns how many of the `held` supply shares that costs.
pub fn pay_out(books: &mut Books, sats: u128, held: u128) -> Result<u128, LendingError> {
    let available = books.credit.worth(held);
    if positive(sats, "sats")? > available {
        return Err(LendingError::InsufficientSupply { available });
    }
    books.check_available(sats)?;
    books.credit.withdraw(sats, held).map_err(overflow)
}
