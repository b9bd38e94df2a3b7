//! Who gets the last places of a market's queue.

use runeway_api::lending::action::{LIQUIDATE, REPAY, WITHDRAW, WITHDRAW_COLLATERAL};
use runeway_state_chain::Order;

use crate::flash_loan;

/// Whoever takes an urgent place, only to keep others out, must move this much.
const URGENT_SATS: u128 = 100_000;

/// A flash loan may pay for one.
pub fn is_exit(orders: &[Order]) -> bool {
    let is_exit =
        |order: &Order| [WITHDRAW, REPAY, WITHDRAW_COLLATERAL, LIQUIDATE].contains(&order.action.as_str());
    orders.iter().any(is_exit) && orders.iter().all(|order| is_exit(order) || flash_loan::is_flash(order))
}

/// The last place is for a liquidation, and the one before it for any exit that is no trifle.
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
