//! The action "collect_fees". The protocol's share of interest is held as supply shares, like a
//! lender's deposit, and the fee recipient withdraws it.

use runeway_api::exchange::{DeadlineParams, Offer, PoolRequest};
use runeway_api::lending::{LendingError, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::market::{Lending, Snapshot, begin};
use crate::withdraw::{net_worth, pay_out};

/// Quotes all of the fees, or as much as the market's cash allows.
pub fn quote(request: PoolRequest) -> Reply<Offer, LendingError> {
    let market = Snapshot::find(&request.pool_address)?;
    let (pool, now) = (&market.pool, &market.now);
    let sats = net_worth(&market, now.credit.fee_shares).min(now.available());
    let recipient = pool.terms.standing.fee_recipient().map_err(LendingError::from)?;
    Ok(pool.offer(Some(recipient), Order::new(action::COLLECT_FEES).taking(CoinId::btc(), sats))?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    begin(draft, order.params::<DeadlineParams>()?.deadline)?;
    let recipient = draft.terms.standing.fee_recipient()?;
    if !draft.positions.is_signed_by(recipient) {
        let rule = format!("only the fee recipient, {recipient}, may collect fees");
        return Err(LendingError::Unauthorized(rule));
    }
    draft.positions.require_binding("a collection of fees has the coins of a withdrawal");
    let held = draft.pool.credit.fee_shares;
    draft.pool.credit.fee_shares -= pay_out(draft, order.taken.sats(), held)?;
    Ok(())
}
