//! Finds a route within a `Scope`, by following the caller's path or by searching.

use runeway_api::CoinId;
use runeway_api::router::RouterError;
use runeway_routing::Amount;

use super::priced::Route;
use super::scope::Scope;
use super::{given, nearest, search};
use crate::btc::BTC;
use crate::index;

impl Scope {
    pub fn route(&self, coin_in: CoinId, coin_out: CoinId, amount: Amount) -> Result<Route, RouterError> {
        let find = || match &self.path {
            Some(path) => given::follow(self, path, [coin_in, coin_out], amount),
            None => search::best(self, [coin_in, coin_out], amount),
        };
        let Some((pool, coins)) =
            self.withdrawn.as_ref().and_then(|(address, coins)| Some((index::find(address)?, coins)))
        else {
            return find();
        };
        let route = index::supposing(pool.less(coins).ok_or(RouterError::Moved)?, find)?;
        // What the withdrawal leaves may be too little to have a price.
        Ok(Route { market_rate: None, ..route })
    }

    /// The amount closest to the refused `amount` that some path can trade.
    pub fn nearest_amount(&self, coins: [CoinId; 2], amount: Amount) -> Option<u128> {
        let paths = match &self.path {
            Some(path) => vec![path.iter().map(|address| index::find(address)).collect::<Option<_>>()?],
            None => search::open_paths(self, coins),
        };
        nearest::amount(&paths, coins, amount)
    }

    /// Splits the caller's path into the scopes before and after BTC. `None` if it does not pass through
    /// BTC.
    pub fn split_at_btc(&self, coin_in: CoinId) -> Option<[Self; 2]> {
        if let Some(via) = &self.via {
            let place = via.iter().position(|&coin| coin == BTC)?;
            let spare = self.max_pools.checked_sub(via.len() + 1)?;
            return Some([(&via[..place], spare / 2), (&via[place + 1..], spare - spare / 2)].map(
                |(via, spare)| {
                    let mut half = self.clone();
                    (half.via, half.max_pools, half.has_deadline) =
                        (Some(via.to_vec()), via.len() + 1 + spare, false);
                    half
                },
            ));
        }
        let path = self.path.as_ref()?;
        let (before, after) = path.split_at(given::stops_until(path, coin_in, BTC)?);
        Some([before, after].map(|path| {
            let mut half = self.clone();
            (half.path, half.has_deadline) = (Some(path.to_vec()), false);
            half
        }))
    }
}
