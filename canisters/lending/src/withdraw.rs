//! The action "withdraw": burns supply shares and pays out sats. Shares are valued net of expected
//! losses, so that no lender gains by leaving before a bad debt is written off.

use runeway_api::exchange::DeadlineParams;
use runeway_api::lending::{LendingError, LendingQuote, WithdrawRequest, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::books::Books;
use crate::error::{overflow, positive};
use crate::losses;
use crate::market::{Lending, Snapshot, begin};

pub fn quote(request: WithdrawRequest) -> Reply<LendingQuote, LendingError> {
    let WithdrawRequest { pool_address, owner, sats, deadline } = request;
    let market = Snapshot::find(&pool_address)?;
    let sats = match sats {
        Some(chosen) => chosen,
        None => net_worth(&market, market.account(&owner)?.supply_shares),
    };
    let order = Order::new(action::WITHDRAW).taking(CoinId::btc(), sats);
    Ok(market.quote(&owner, None, order.with_params(&DeadlineParams { deadline }))?)
}

/// The sats that `shares` can withdraw, both now and a few blocks later, when a quote may execute.
pub fn net_worth(market: &Snapshot, shares: u128) -> u128 {
    let worth = |books: &Books| books.credit.net_worth(shares, losses::of_market(market, books));
    worth(&market.now).min(worth(&market.later))
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    begin(draft, order.params::<DeadlineParams>()?.deadline)?;
    let held = draft.positions.owner().supply_shares;
    draft.positions.owner().supply_shares -= pay_out(draft, order.taken.sats(), held)?;
    Ok(())
}

/// Takes `sats` out of the market's supply, and returns how many of the `held` supply shares that
/// burns.
pub fn pay_out(draft: &mut Draft<Lending>, sats: u128, held: u128) -> Result<u128, LendingError> {
    let loss = losses::expected(&draft.pool, &draft.terms, draft.positions.ranked());
    let available = draft.pool.credit.net_worth(held, loss);
    if positive(sats, "sats")? > available {
        return Err(LendingError::InsufficientSupply { available });
    }
    draft.pool.check_available(sats)?;
    draft.pool.so_far.withdrew = true;
    draft.pool.credit.withdraw_net(sats, held, loss).map_err(overflow)
}
