//! Prices at the end of each block, as far as blocks have confirmed them.
//!
//! Final blocks are stored. The rest are read from the kernel at each query, so a reorg leaves
//! nothing here to undo.

mod closes;

use candid::Nat;
use runeway_api::amm::{
    AmmError, CoinObservation, CoinTwap, MAX_WINDOW_BLOCKS, Observation, PriceHistoryRequest, Twap,
    TwapRequest,
};
use runeway_api::exchange::PoolRequest;
use runeway_api::{Page, Reply};
use runeway_math::U256;
use runeway_math::average::Average;
use runeway_state_chain::Pool;

use self::closes::Close;
pub use self::closes::{open, record};
use crate::pool::{self, Amm};

pub fn get_twap(request: TwapRequest) -> Reply<Twap, AmmError> {
    let window = request.window_blocks;
    if !(1..=MAX_WINDOW_BLOCKS).contains(&window) {
        return Err(AmmError::InvalidRequest(format!("a window has 1 to {MAX_WINDOW_BLOCKS} blocks")).into());
    }
    let pool = pool::find(&request.pool_address)?;
    let height = pool.terms.standing.height;
    let (mut averages, mut least_reserves, mut last) = ([Average::default(); 2], [u128::MAX; 2], None);
    let (mut least_prices, mut covered) = ([U256::MAX; 2], 0);
    for close in closes::newest_first(&pool, height)? {
        // A close stands until the next one.
        let blocks = (height - close.height).saturating_add(1).min(window) - covered;
        for side in 0..2 {
            averages[side].add(close.prices[side], blocks);
            least_prices[side] = least_prices[side].min(close.prices[side]);
            least_reserves[side] = least_reserves[side].min(close.reserves[side]);
        }
        let last = *last.get_or_insert(close.prices);
        covered += blocks;
        if covered == window {
            let coin = |side: usize| CoinTwap {
                coin: pool.books.coins[side],
                average_x128: nat(averages[side].mean()),
                last_x128: nat(last[side]),
                least_x128: nat(least_prices[side]),
                least_reserve: least_reserves[side],
            };
            return Ok(Twap { height, coins: vec![coin(0), coin(1)] });
        }
    }
    Err(AmmError::HistoryTooShort { blocks: covered }.into())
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

fn nat(number: U256) -> Nat {
    Nat(num_bigint::BigUint::from_bytes_le(&number.to_le_bytes::<32>()))
}
