use runeway_api::Reply;
use runeway_api::amm::{AmmError, LiquidityPosition};
use runeway_api::exchange::PositionRequest;
use runeway_math::Rounding;
use runeway_state_chain::Pool;

use crate::pool::Amm;

pub fn get_position(request: PositionRequest) -> Reply<LiquidityPosition, AmmError> {
    let pool = Pool::<Amm>::find(&request.pool_address).map_err(AmmError::from)?;
    let shares = pool.position(&request.owner).map_err(AmmError::from)?.shares;
    // Only a pool without liquidity has no answer.
    let amounts = pool.books.liquidity().amounts(shares, Rounding::Down).unwrap_or_default();
    let worth = pool.books.balances_of(amounts).to_vec();
    Ok(LiquidityPosition { shares, total_shares: pool.books.total_shares, worth })
}
