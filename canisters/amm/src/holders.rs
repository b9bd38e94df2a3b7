//! The queries that show who holds a pool's shares, and what the shares are worth.

use runeway_api::amm::{AmmError, Holder, HoldersRequest, LiquidityPosition};
use runeway_api::exchange::PositionRequest;
use runeway_api::{Page, PageRequest, Reply};
use runeway_math::Rounding;

use crate::pool;

pub fn get_position(request: PositionRequest) -> Reply<LiquidityPosition, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let shares = pool.position(&request.owner).map_err(AmmError::from)?.shares;
    // This fails only for a pool without liquidity, whose shares are worth nothing.
    let amounts = pool.books.pair.liquidity().amounts(shares, Rounding::Down).unwrap_or_default();
    let worth = (0..2).map(|side| pool.books.balance(side, amounts[side])).collect();
    Ok(LiquidityPosition { shares, total_shares: pool.books.pair.supply, worth })
}

pub fn list_holders(request: HoldersRequest) -> Reply<Page<Holder, String>, AmmError> {
    let HoldersRequest { pool_address, after, limit } = request;
    let page = pool::find(&pool_address)?.positions(&PageRequest { after, limit }).map_err(AmmError::from)?;
    Ok(page.map(|(address, holding)| Holder { address, shares: holding.shares }))
}
