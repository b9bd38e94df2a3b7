//! The action "deposit": lends sats to a market in return for supply shares.

use runeway_api::exchange::GiftParams;
use runeway_api::lending::{DepositRequest, LendingError, LendingQuote, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::error::{overflow, positive};
use crate::market::{Lending, Snapshot, begin};

pub fn quote(request: DepositRequest) -> Reply<LendingQuote, LendingError> {
    let DepositRequest { pool_address, owner, sats, to, deadline } = request;
    let params = GiftParams { to, deadline };
    let order = Order::new(action::DEPOSIT).paying(CoinId::btc(), sats).with_params(&params);
    Ok(Snapshot::find(&pool_address)?.quote(&owner, params.to.as_deref(), order)?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let GiftParams { to, deadline } = order.params()?;
    begin(draft, deadline)?;
    let shares = draft.pool.credit.deposit(positive(order.paid.sats(), "sats")?).map_err(overflow)?;
    let account = draft.positions.beneficiary(to.as_deref())?;
    account.supply_shares += positive(shares, "shares")?;
    if account.debt_shares > 0 && !draft.pool.is_tutorial() {
        draft.positions.require_binding("a borrower's deposit has the coins of a repayment");
    }
    check_room(draft)
}

/// Refuses new supply if the market is paused, or is now above its supply cap.
pub fn check_room(draft: &Draft<Lending>) -> Result<(), LendingError> {
    draft.terms.check_running()?;
    let (supply, cap) = (draft.pool.credit.supply().assets, draft.terms.limits.supply_cap);
    if supply <= cap { Ok(()) } else { Err(LendingError::SupplyCapReached { supply, cap }) }
}
