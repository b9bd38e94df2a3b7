//! The smallest change of liquidity. A swap has its own, which the owner sets for each coin.

use runeway_api::CoinId;
use runeway_api::amm::AmmError;
use runeway_math::{Rounding, mul_div};
use runeway_state_chain::{Draft, Order};

use crate::pool::{Amm, Books};
use crate::{add_liquidity, transfer_shares, withdraw_liquidity};

/// Counting both coins. The owner can lower it, with the smallest trade of BTC, and cannot raise it.
const LEAST_WORTH_SATS: u128 = 10_000;
/// In a pool without BTC, the least is one part in so many.
const LEAST_PART: u128 = 1_000_000;

pub fn check(orders: &[Order], before: &Books, after: &Draft<Amm>) -> Result<(), AmmError> {
    let is_liquidity = |order: &Order| {
        [add_liquidity::NAME, withdraw_liquidity::NAME, transfer_shares::NAME]
            .contains(&order.action.as_str())
    };
    let closes = after.positions.owners_change().is_some_and(|(was, now)| was.shares > 0 && now.shares == 0);
    if before.pair.supply == 0 || closes || !orders.iter().all(is_liquidity) {
        return Ok(());
    }
    let moved =
        after.positions.changes().map(|(was, now)| was.shares.abs_diff(now.shares)).max().unwrap_or(0);
    let minimum = if before.coins[0] == CoinId::btc() {
        // Half of the worth is BTC. One coin alone pays a swap's fee and loses some of that.
        let sats = after.terms.min_trades[0].min(LEAST_WORTH_SATS) * 2 / 5;
        mul_div(sats, before.pair.supply, before.pair.reserves[0], Rounding::Down).unwrap_or(u128::MAX)
    } else {
        before.pair.supply / LEAST_PART
    };
    if moved >= minimum.max(1) {
        Ok(())
    } else {
        Err(AmmError::TooFewSharesMoved { shares: moved, minimum: minimum.max(1) })
    }
}
