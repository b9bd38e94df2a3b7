//! Refuses an addition, withdrawal or transfer of too few shares to be worth a signature. Swaps have a
//! separate minimum, the smallest trade, which `trade` checks.

use runeway_api::CoinId;
use runeway_api::amm::{AmmError, TransferParams};
use runeway_math::{Rounding, mul_div};
use runeway_state_chain::{Draft, Order};

use crate::action_names::{ADD_LIQUIDITY, TRANSFER_SHARES, WITHDRAW_LIQUIDITY};
use crate::books::Books;
use crate::pool::Amm;
use crate::terms::Terms;

/// The shares that move must hold at least this many sats. The owner can lower that by lowering the
/// smallest trade, but cannot raise it.
const LEAST_SATS: u128 = 1_000;
/// In a pool without BTC, at least `1 / LEAST_PART` of all shares must move.
const LEAST_PART: u128 = 1_000_000;

pub fn check(orders: &[Order], before: &Books, after: &Draft<Amm>) -> Result<(), AmmError> {
    let is_liquidity =
        |order: &Order| [ADD_LIQUIDITY, WITHDRAW_LIQUIDITY, TRANSFER_SHARES].contains(&order.action.as_str());
    let closes = after.positions.owners_change().is_some_and(|(was, now)| was.shares > 0 && now.shares == 0);
    if before.pair.supply == 0 || closes || !orders.iter().all(is_liquidity) {
        return Ok(());
    }
    let changes = after.positions.changes().map(|(was, now)| was.shares.abs_diff(now.shares));
    // A transfer to oneself changes no position, so transfers are also read from their parameters.
    let transfers = orders.iter().filter(|order| order.action == TRANSFER_SHARES);
    let transferred = transfers.filter_map(|order| Some(order.params::<TransferParams>().ok()?.shares.0));
    let shares = changes.chain(transferred).max().unwrap_or(0);
    // Refilling a pool that everybody had left changes what a share is worth, so the new books count.
    let books = if before.pair.is_vacant() { &after.pool } else { before };
    let minimum = least_shares(books, &after.terms).max(1);
    if shares >= minimum { Ok(()) } else { Err(AmmError::TooFewSharesMoved { shares, minimum }) }
}

fn least_shares(Books { coins, pair, .. }: &Books, terms: &Terms) -> u128 {
    if coins[0] != CoinId::btc() {
        return pair.supply / LEAST_PART;
    }
    // Adding the smallest trade in one coin alone must still mint enough shares to pass.
    let sats = (terms.min_trades[0] / 4).min(LEAST_SATS);
    mul_div(sats, pair.supply, pair.reserves[0], Rounding::Down).unwrap_or(u128::MAX)
}
