//! The action "repay": pays back some or all of a loan, and may take back collateral at the same time.

use runeway_api::exchange::GiftParams;
use runeway_api::lending::{LendingError, LendingQuote, RepayRequest, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::error::{overflow, positive};
use crate::market::{Lending, Snapshot, begin};
use crate::{collateral, deposit};

pub fn quote(request: RepayRequest) -> Reply<LendingQuote, LendingError> {
    let RepayRequest { pool_address, owner, sats, collateral, to, deadline } = request;
    let market = Snapshot::find(&pool_address)?;
    let account = market.account(to.as_deref().unwrap_or(&owner))?;
    let whole = market.later.credit.owed(account.debt_shares);
    let sats = sats.unwrap_or(whole);
    let collateral = collateral.unwrap_or(if sats >= whole && to.is_none() { account.collateral } else { 0 });
    let params = GiftParams { to, deadline };
    let order = Order::new(action::REPAY).paying(CoinId::btc(), sats).taking(market.now.rune, collateral);
    Ok(market.quote(&owner, params.to.as_deref(), order.with_params(&params))?)
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let GiftParams { to, deadline } = order.params()?;
    begin(draft, deadline)?;
    let (books, account) = (&mut draft.pool, draft.positions.beneficiary(to.as_deref())?);
    if account.debt_shares == 0 {
        return Err(LendingError::NoDebt);
    }
    let paid = positive(order.paid.sats(), "sats")?;
    let repayment = books.credit.repay(paid, account.debt_shares).map_err(overflow)?;
    account.debt_shares -= repayment.shares;

    let released = order.taken.get(books.rune);
    if released > 0 {
        if to.is_some() {
            return Err(LendingError::InvalidRequest(
                "a repayment for another takes no collateral".to_owned(),
            ));
        }
        collateral::release(books, account, released)?;
    }
    credit_excess(draft, paid, repayment.sats)
}

/// What was paid beyond a debt becomes the initiator's supply.
pub fn credit_excess(draft: &mut Draft<Lending>, paid: u128, repaid: u128) -> Result<(), LendingError> {
    let excess = paid - repaid;
    if excess > 0 {
        draft.positions.owner().supply_shares += draft.pool.credit.deposit(excess).map_err(overflow)?;
    }
    // A quote overpays by at most 0.12% to allow for interest, and that must pass even when the market
    // is full or paused. A larger excess is checked like a deposit.
    if excess > repaid / 800 + 2 { deposit::check_room(draft) } else { Ok(()) }
}
