//! Decides who gets the last places of a market's queue of pending transactions. Bitcoin limits the
//! queue's length, so those places are kept for *exits*: transactions that only withdraw, repay or
//! liquidate.

use runeway_api::lending::action::{LIQUIDATE, REPAY, WITHDRAW, WITHDRAW_COLLATERAL};
use runeway_state_chain::Order;

use crate::flash_loan;

/// An exit must move this much to use the last two places, so that it is not cheap to fill them just to
/// keep others out.
const URGENT_SATS: u128 = 100_000;

/// Whether the orders are an exit. They may include a flash loan that pays for it.
pub fn is_exit(orders: &[Order]) -> bool {
    let is_exit =
        |order: &Order| [WITHDRAW, REPAY, WITHDRAW_COLLATERAL, LIQUIDATE].contains(&order.action.as_str());
    orders.iter().any(is_exit) && orders.iter().all(|order| is_exit(order) || flash_loan::is_flash(order))
}

/// The last place is kept for a large liquidation. The place before it is also open to a large
/// repayment or withdrawal.
pub fn places_to_leave(orders: &[Order]) -> u32 {
    let has = |action| {
        orders
            .iter()
            .any(|order| order.action == action && order.paid.sats().max(order.taken.sats()) >= URGENT_SATS)
    };
    match (has(LIQUIDATE), has(REPAY) || has(WITHDRAW)) {
        (true, _) => 0,
        (false, true) => 1,
        (false, false) => 2,
    }
}
