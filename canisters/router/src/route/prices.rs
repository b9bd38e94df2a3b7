//! Estimates what coins are worth on the market. Anybody can open a pool at any price, so only pools
//! with something at stake count.

use std::rc::Rc;

use runeway_api::CoinBalance;
use runeway_routing::{Pool, Way};

use crate::adapter::VenuePool;
use crate::btc::BTC;
use crate::index;

/// A pool with fewer sats is too small to set a price.
const LEAST_SATS: u128 = 100_000;
/// How many of a coin's pools with BTC are looked at, the deepest first.
const MAX_POOLS: usize = 16;
/// What a trade is taken to be worth when no pool prices it.
const NOMINAL_SATS: f64 = 1e6;
/// A path counts towards the market's price if it can pay at least this fraction of what the deepest
/// path can.
const LEAST_DEPTH: f64 = 0.1;

/// What an amount of some coin is worth in sats.
#[derive(Clone, Copy, Default)]
pub struct Worth {
    /// A lower bound. It never exceeds the sats of the pool that gives the price.
    at_least: f64,
    /// Some pool holds that much of the coin. Its price is then backed by real coins even if it is low.
    is_known: bool,
}

impl Worth {
    /// The worth of amounts that trade for one another, and so are worth the same.
    pub fn of(coins: &[CoinBalance]) -> Self {
        if let Some(sats) = coins.iter().find(|coin| coin.id == BTC) {
            return Self { at_least: sats.value as f64, is_known: true };
        }
        let mut worth = Self::default();
        index::with_pools(|pools| {
            for coin in coins {
                for (_, pool) in pools.pools_between(BTC, coin.id).take(MAX_POOLS) {
                    let side = usize::from(pool.coins()[1] == coin.id);
                    let sats = pool.reserves()[1 - side];
                    if sats >= LEAST_SATS && pool.state.obstacle.is_none() {
                        let value = pool.model(side).rate() * coin.value as f64;
                        worth.at_least = worth.at_least.max(value.min(sats as f64));
                        worth.is_known |= value <= sats as f64;
                    }
                }
            }
        });
        worth
    }

    pub fn known(self) -> Option<f64> {
        self.is_known.then_some(self.at_least)
    }

    /// A best guess, for weighing a miner fee against the trade.
    pub fn estimate(self) -> f64 {
        self.known().unwrap_or(self.at_least.max(NOMINAL_SATS)).max(1.0)
    }

    /// The fraction of this worth that `sats` make up. It is zero when no price is known.
    pub fn part(self, sats: u128) -> f64 {
        self.known().map_or(0.0, |whole| sats as f64 / whole.max(1.0))
    }
}

/// The best rate among the deep paths, after fees. A full queue does not change a pool's price.
pub fn market_rate(ways: &[Way<Rc<VenuePool>>]) -> Option<f64> {
    let live = || ways.iter().filter(|way| way.pools.iter().all(|pool| pool.state.obstacle.is_none()));
    let deepest = live().map(|way| way.depth).reduce(f64::max)?;
    live().filter(|way| way.depth >= deepest * LEAST_DEPTH).map(|way| way.rate).reduce(f64::max)
}
