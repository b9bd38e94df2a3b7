//! The actions "flash_loan" and "flash_repay": borrow a market's cash, free of charge, and return it
//! later in the same transaction.

use runeway_api::exchange::{DeadlineParams, FlashQuote};
use runeway_api::lending::{FlashLoanRequest, LendingError, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::error::positive;
use crate::market::{Lending, Snapshot, begin};

pub fn quote(request: FlashLoanRequest) -> Reply<FlashQuote, LendingError> {
    let orders = [
        Order::new(action::FLASH_LOAN).taking(CoinId::btc(), request.sats),
        Order::new(action::FLASH_REPAY).paying(CoinId::btc(), request.sats),
    ];
    let ([take, repay], _) = Snapshot::find(&request.pool_address)?.pool.offers(None, orders)?;
    Ok(FlashQuote { take, repay })
}

pub fn is_flash(order: &Order) -> bool {
    [action::FLASH_LOAN, action::FLASH_REPAY].contains(&order.action.as_str())
}

pub fn take(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    begin(draft, order.params::<DeadlineParams>()?.deadline)?;
    draft.terms.check_running()?;
    draft.pool.check_available(order.taken.sats())?;
    draft.pool.lent += positive(order.taken.sats(), "sats")?;
    Ok(())
}

pub fn repay(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    begin(draft, order.params::<DeadlineParams>()?.deadline)?;
    let lent = std::mem::take(&mut draft.pool.lent);
    if positive(order.paid.sats(), "sats")? == lent { Ok(()) } else { Err(LendingError::FlashLoanOpen(lent)) }
}
