//! What the market says that coins are worth. Anybody can open a pool at any price, so only those
//! with something at stake have a say.

use std::rc::Rc;

use runeway_api::CoinBalance;
use runeway_routing::{Pool, Way};

use crate::adapter::VenuePool;
use crate::btc::BTC;
use crate::index;

/// A pool with fewer sats is dust.
const LEAST_SATS: u128 = 100_000;
/// Of one coin with BTC, the deepest.
const MAX_POOLS: usize = 16;
/// What a trade is taken to be worth when no pool prices it.
const NOMINAL_SATS: f64 = 1e6;
/// A path has a say in the market's price if it has this part of the deepest one's depth.
const LEAST_DEPTH: f64 = 0.1;

/// In sats.
#[derive(Clone, Copy, Default)]
pub struct Worth {
    /// No more than some pool holds.
    at_least: f64,
    /// Some pool has that many of the coin, and so stands behind a low price too.
    is_known: bool,
}

impl Worth {
    /// Of amounts that trade for one another.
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

    /// For weighing a miner fee against the trade.
    pub fn estimate(self) -> f64 {
        self.known().unwrap_or(self.at_least.max(NOMINAL_SATS)).max(1.0)
    }

    /// The part of it that `sats` make up. Without a price, nothing shows that they make up any.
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
