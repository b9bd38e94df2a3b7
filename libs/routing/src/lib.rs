//! Finds the best way to trade one coin for another through pools in series and in parallel.
//!
//! A search gathers a bounded neighbourhood of the two coins, ranks routes in floating point, and
//! settles the best in whole amounts. Its cost does not grow with the market.

mod branches;
mod family;
mod graph;
mod market;
mod model;
mod neighbourhood;
mod paths;
mod pool;
mod search;
mod settle;
mod shape;
mod survey;

pub use self::family::Families;
pub use self::market::Market;
pub use self::model::Model;
pub use self::pool::{CurvePool, Pool};
pub use self::survey::{Survey, Way};

/// The most pools in one route.
pub const MAX_POOLS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    In(u128),
    Out(u128),
}

#[derive(Clone, Copy, Debug)]
pub struct Trade<Coin> {
    pub coin_in: Coin,
    pub coin_out: Coin,
    pub amount: Amount,
    /// More than `MAX_POOLS` counts as that.
    pub max_pools: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leg<Key> {
    pub pool: Key,
    /// Which of the pool's coins it is paid.
    pub side_in: usize,
    pub amount_in: u128,
    pub amount_out: u128,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route<Key> {
    pub amount_in: u128,
    pub amount_out: u128,
    /// Each pool once, in an order that can be executed. No coin is left over between them.
    pub legs: Vec<Leg<Key>>,
}

impl<Key: Clone + Ord, P: Pool> Market<Key, P> {
    /// The best route of each size that beats all smaller ones. The last is the best of all, and
    /// the others are for a caller to whom each pool has a cost.
    pub fn routes(&self, trade: Trade<P::Coin>, is_usable: impl Fn(&Key, &P) -> bool) -> Vec<Route<Key>> {
        self.survey(trade, is_usable).routes()
    }

    /// Gathers the pools near a trade, for more than one question about it.
    pub fn survey(&self, trade: Trade<P::Coin>, is_usable: impl Fn(&Key, &P) -> bool) -> Survey<'_, Key, P> {
        Survey::new(self, trade, None, is_usable)
    }

    /// The same for routes that pass through exactly the coins of `via`, in that order and each once.
    pub fn survey_via(
        &self,
        trade: Trade<P::Coin>,
        via: &[P::Coin],
        is_usable: impl Fn(&Key, &P) -> bool,
    ) -> Survey<'_, Key, P> {
        Survey::new(self, trade, Some(via), is_usable)
    }
}
