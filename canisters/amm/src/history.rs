//! Answers queries about a pool's price at the end of each block. Only confirmed transactions count,
//! except in the pending levels of a price report.
//!
//! Final blocks are stored. Newer blocks are read from the kernel at each query, so a reorg leaves
//! nothing here to undo.

mod closes;
mod report;

use runeway_api::amm::{
    AmmError, CoinObservation, CoinTwap, Observation, PriceHistoryRequest, Twap, TwapRequest,
};
use runeway_api::exchange::PoolRequest;
use runeway_api::{Page, Reply};
use runeway_math::U256;
use runeway_math::average::Average;
use runeway_state_chain::Pool;

use self::closes::{Close, nat};
pub use self::closes::{open, record};
pub use self::report::{get_price_report, get_price_reports};
use crate::pool::{self, Amm};

pub fn get_twap(request: TwapRequest) -> Reply<Twap, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let window = closes::window(&pool, request.window_blocks)?;
    let blocks = window.iter().map(|(_, blocks)| blocks).sum();
    if blocks < request.window_blocks {
        return Err(AmmError::HistoryTooShort { blocks }.into());
    }
    let coin = |side: usize| {
        let (mut average, mut least, mut least_reserve) = (Average::default(), U256::MAX, u128::MAX);
        for (close, blocks) in &window {
            average.add(close.prices[side], *blocks);
            least = least.min(close.prices[side]);
            least_reserve = least_reserve.min(close.reserves[side]);
        }
        CoinTwap {
            coin: pool.books.coins[side],
            average_x128: nat(average.mean()),
            last_x128: nat(window[0].0.prices[side]),
            least_x128: nat(least),
            least_reserve,
        }
    };
    Ok(Twap { height: pool.terms.standing.height, coins: vec![coin(0), coin(1)] })
}

pub fn get_cumulative_prices(request: PoolRequest) -> Reply<Observation, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let height = pool.terms.standing.height;
    let last = closes::newest_first(&pool, height)?.next().ok_or(AmmError::HistoryTooShort { blocks: 0 })?;
    Ok(observation(&pool, &last.held_until(height)))
}

pub fn get_price_history(request: PriceHistoryRequest) -> Reply<Page<Observation, u32>, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let before = request.before.unwrap_or(u32::MAX);
    let closes = closes::newest_first(&pool, before)?.filter(|close| close.height < before);
    let page = Page::read(request.limit, |limit| closes.take(limit).collect(), |close: &Close| close.height);
    Ok(page.map(|close| observation(&pool, &close)))
}

fn observation(pool: &Pool<Amm>, close: &Close) -> Observation {
    let coin = |side: usize| CoinObservation {
        coin: pool.books.coins[side],
        reserve: close.reserves[side],
        price_x128: nat(close.prices[side]),
        cumulative_x128: nat(close.cumulative(side)),
    };
    Observation { height: close.height, coins: vec![coin(0), coin(1)] }
}
