//! Measures a route's price impact, which is what it loses against the market's price.

use std::collections::BTreeMap;

use runeway_api::CoinId;
use runeway_math::BPS;
use runeway_routing::Pool;

use super::hop::Hop;
use super::priced::Route;
use super::scope::Scope;
use super::search;

impl Route {
    /// All that the route loses against the market's price, whichever pools it takes. `side_sats` go to
    /// the user, and are no loss.
    pub fn price_impact_bps(&self, scope: &Scope) -> u16 {
        let market_rate = self.market_rate.or_else(|| search::market_rate(scope, self.coins));
        let side = if self.side_sats > 0 { self.worth().part(self.side_sats) } else { 0.0 };
        let kept = self.rate() / market_rate.unwrap_or_else(|| self.spot_rate()) + side;
        ((1.0 - kept) * f64::from(BPS)) as u16
    }

    /// The rate at the current prices of the route's own pools, taking the first pool that reaches each
    /// coin. A route that ends in its starting coin has no other price.
    fn spot_rate(&self) -> f64 {
        let mut rates = BTreeMap::<CoinId, f64>::new();
        for Hop { pool, side_in, input, output } in &self.hops {
            let rate = rates.get(&input.id).unwrap_or(&1.0) * pool.model(*side_in).rate();
            rates.entry(output.id).or_insert(rate);
        }
        rates.get(&self.coins[1]).copied().unwrap_or(1.0)
    }
}
