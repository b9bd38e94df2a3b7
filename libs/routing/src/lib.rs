//! Finds the best way to trade one coin for another through pools in series and in parallel.
//!
//! A search gathers a bounded neighbourhood of the two coins, ranks routes in floating point, and
//! settles the best in whole amounts. Its cost does not grow with the market.

mod branches;
mod graph;
mod market;
mod model;
mod neighbourhood;
mod paths;
mod pool;
mod search;
mod settle;
mod shape;

use self::graph::Graph;
pub use self::market::Market;
use self::model::Given;
pub use self::model::Model;
pub use self::pool::{CurvePool, Pool};
use self::settle::Settlement;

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
        let (given, amount, ends) = match trade.amount {
            Amount::In(amount) => (Given::Input, amount, [trade.coin_in, trade.coin_out]),
            Amount::Out(amount) => (Given::Output, amount, [trade.coin_out, trade.coin_in]),
        };
        if amount == 0 || trade.coin_in == trade.coin_out {
            return Vec::new();
        }
        let members = neighbourhood::gather(self, ends, is_usable);
        let graph = Graph::new(&members, given);
        let settlement = Settlement { graph: &graph, members: &members };

        // One amount is the same in every route, so this orders them for either kind of trade.
        let merit = |route: &Route<Key>| (route.amount_out, std::cmp::Reverse(route.amount_in));
        let score = |route: &Route<Key>| match given {
            Given::Input => route.amount_out as f64,
            Given::Output => -(route.amount_in as f64),
        };
        let mut routes: Vec<Route<Key>> = Vec::new();
        for candidate in
            search::candidates(&graph, amount as f64, trade.max_pools.min(MAX_POOLS)).iter().flatten()
        {
            // Rounding only ever loses, so a real score is the most that a route can give.
            if routes.last().is_some_and(|best| candidate.score <= score(best)) {
                continue;
            }
            let route = settlement.route(&candidate.shape, amount);
            if let Some(route) =
                route.filter(|route| routes.last().is_none_or(|best| merit(route) > merit(best)))
            {
                routes.pop_if(|best| best.legs.len() == route.legs.len());
                routes.push(route);
            }
        }
        routes
    }

    /// Whether any route joins the two coins, whatever the amount.
    pub fn connects(&self, trade: Trade<P::Coin>, is_usable: impl Fn(&Key, &P) -> bool) -> bool {
        let members = neighbourhood::gather(self, [trade.coin_in, trade.coin_out], is_usable);
        let (graph, mut paths) = (Graph::new(&members, Given::Input), paths::Paths::new(0.0));
        (0..trade.max_pools.min(MAX_POOLS)).any(|_| !paths.extend(&graph).is_empty())
    }
}
