//! The actions "add_collateral" and "withdraw_collateral". Loans and repayments move collateral through
//! the same functions.

use runeway_api::Reply;
use runeway_api::exchange::{DeadlineParams, GiftParams};
use runeway_api::lending::{
    AddCollateralRequest, LendingError, LendingQuote, WithdrawCollateralRequest, action,
};
use runeway_state_chain::{Draft, Order};

use crate::books::{Account, Books};
use crate::error::{overflow, positive};
use crate::market::{Lending, Snapshot, begin};

pub fn quote_addition(request: AddCollateralRequest) -> Reply<LendingQuote, LendingError> {
    let AddCollateralRequest { pool_address, owner, collateral, to, deadline } = request;
    let (market, params) = (Snapshot::find(&pool_address)?, GiftParams { to, deadline });
    let order = Order::new(action::ADD_COLLATERAL).paying(market.now.rune, collateral).with_params(&params);
    Ok(market.quote(&owner, params.to.as_deref(), order)?)
}

pub fn quote_withdrawal(request: WithdrawCollateralRequest) -> Reply<LendingQuote, LendingError> {
    let WithdrawCollateralRequest { pool_address, owner, collateral, deadline } = request;
    let market = Snapshot::find(&pool_address)?;
    let account = market.account(&owner)?;
    let collateral = match collateral {
        Some(chosen) => chosen,
        None => {
            account.collateral.saturating_sub(needed(&market, market.later.credit.owed(account.debt_shares))?)
        }
    };
    let order = Order::new(action::WITHDRAW_COLLATERAL).taking(market.now.rune, collateral);
    Ok(market.quote(&owner, None, order.with_params(&DeadlineParams { deadline }))?)
}

/// The collateral that a quote asks for `debt`. It allows for a small move of the price before
/// execution.
pub fn needed(market: &Snapshot, debt: u128) -> Result<u128, LendingError> {
    if debt == 0 {
        return Ok(0);
    }
    let terms = &market.pool.terms;
    let covering = terms.borrowing_line(terms.trusted_prices()?.with_margin()).collateral_for(debt);
    Ok(covering.map_err(overflow)?.max(market.now.least_collateral()))
}

pub fn add(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let GiftParams { to, deadline } = order.params()?;
    begin(draft, deadline)?;
    let amount = positive(order.paid.get(draft.pool.rune), "collateral")?;
    pledge(&mut draft.pool, draft.positions.beneficiary(to.as_deref())?, amount)
}

pub fn withdraw(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    begin(draft, order.params::<DeadlineParams>()?.deadline)?;
    let amount = positive(order.taken.get(draft.pool.rune), "free collateral")?;
    release(&mut draft.pool, draft.positions.owner(), amount)
}

pub fn pledge(books: &mut Books, account: &mut Account, amount: u128) -> Result<(), LendingError> {
    books.collateral = books.collateral.checked_add(amount).ok_or(LendingError::Overflow)?;
    account.collateral += amount;
    Ok(())
}

/// Takes collateral out of a position. Use it only on the initiator's position, because that is the
/// only one whose borrowing limit `solvency` checks.
pub fn release(books: &mut Books, account: &mut Account, amount: u128) -> Result<(), LendingError> {
    let available = account.collateral;
    account.collateral =
        available.checked_sub(amount).ok_or(LendingError::InsufficientCollateral { available })?;
    books.collateral -= amount;
    books.so_far.released = true;
    Ok(())
}
