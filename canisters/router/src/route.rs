//! A way from one coin to another, in whole amounts.

mod given;
mod search;

use std::collections::BTreeMap;
use std::rc::Rc;

use runeway_api::router::{DEFAULT_MAX_POOLS, Fee, FeeKind, Leg, MAX_POOLS, RouteOptions, RouterError};
use runeway_api::{CoinBalance, CoinId};
use runeway_math::BPS;
use runeway_routing::{Amount, Pool};
use runeway_tx::{Coins, runestone_bytes};

pub use self::search::{coverage, sats_per_unit};
use crate::adapter::VenuePool;
use crate::{BTC, config};

#[derive(Clone)]
pub struct Hop {
    pub pool: Rc<VenuePool>,
    pub side_in: usize,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

pub struct Route {
    pub amount_in: u128,
    pub amount_out: u128,
    /// In an order that can be executed.
    pub hops: Vec<Hop>,
    /// If it splits: how much better it is than the best single path.
    pub gain: Option<u128>,
    /// How many of the first hops sell some of the input for sats, apart from the trade.
    pub side_hops: usize,
}

/// Where a route may go.
#[derive(Clone)]
pub struct Scope {
    pub path: Option<Vec<String>>,
    pub max_pools: usize,
    venues: Option<Vec<String>>,
    /// Pools that the transaction needs for something else.
    pub excluded: Vec<String>,
    /// One pool must be Runeway's.
    pub has_deadline: bool,
    /// Every pool must be Runeway's, and trade the two coins directly.
    pub is_flash: bool,
}

impl Scope {
    pub fn new(options: Option<RouteOptions>, has_deadline: bool) -> Result<Self, RouterError> {
        let RouteOptions { path, max_pools, venues } = options.unwrap_or_default();
        let max_pools = max_pools.unwrap_or(DEFAULT_MAX_POOLS);
        if !(1..=MAX_POOLS).contains(&max_pools) {
            return Err(RouterError::InvalidRequest(format!("max_pools is 1 to {MAX_POOLS}")));
        }
        if path.as_ref().is_some_and(|path| !(1..=MAX_POOLS.into()).contains(&path.len())) {
            return Err(RouterError::InvalidPath(format!("a path has 1 to {MAX_POOLS} pools")));
        }
        let known = config::venues();
        if let Some(unknown) =
            venues.iter().flatten().find(|&id| known.iter().all(|venue| venue.exchange_id != *id))
        {
            return Err(config::unknown_venue(unknown));
        }
        let is_wanted = |id: &String| venues.iter().flatten().any(|wanted| wanted == id);
        let wanted = venues
            .is_some()
            .then(|| known.into_iter().map(|venue| venue.exchange_id).filter(is_wanted).collect());
        Ok(Self {
            path,
            max_pools: max_pools.into(),
            venues: wanted,
            excluded: Vec::new(),
            has_deadline,
            is_flash: false,
        })
    }

    pub fn route(&self, coin_in: CoinId, coin_out: CoinId, amount: Amount) -> Result<Route, RouterError> {
        match &self.path {
            Some(path) => given::follow(self, path, [coin_in, coin_out], amount),
            None => search::best(self, [coin_in, coin_out], amount),
        }
    }

    /// What is left for a second route of the same transaction.
    pub fn beside(&self, first: &Route) -> Self {
        let mut rest = self.clone();
        rest.max_pools = self.max_pools.saturating_sub(first.hops.len());
        rest.excluded.extend(first.hops.iter().map(|hop| hop.pool.address.clone()));
        rest.has_deadline &= !first.keeps_deadline();
        rest
    }

    /// The two halves of a given path that passes through BTC.
    pub fn split_at_btc(&self, coin_in: CoinId) -> Option<[Self; 2]> {
        let path = self.path.as_ref()?;
        let (before, after) = path.split_at(given::stops_until(path, coin_in, BTC)?);
        let half = |path: &[String]| Self { path: Some(path.to_vec()), has_deadline: false, ..self.clone() };
        Some([half(before), half(after)])
    }
}

impl Hop {
    fn new(pool: &Rc<VenuePool>, side_in: usize, amount_in: u128, wanted: u128) -> Self {
        let coins = pool.state.coins;
        let value = pool.state.adapter.amount_taken(side_in, amount_in, wanted);
        let (input, output) = (
            CoinBalance { id: coins[side_in], value: amount_in },
            CoinBalance { id: coins[1 - side_in], value },
        );
        Self { pool: pool.clone(), side_in, input, output }
    }

    pub fn leg(&self) -> Leg {
        let (exchange_id, pool_address) = (self.pool.venue.exchange_id.clone(), self.pool.address.clone());
        Leg { exchange_id, pool_address, input: self.input, output: self.output }
    }

    pub fn fee(&self) -> Fee {
        let (side, value) = self.pool.state.adapter.fee(self.side_in, self.input.value, self.output.value);
        let coin = CoinBalance { id: self.pool.state.coins[side], value };
        Fee { kind: Some(FeeKind::Pool), coin, to: Some(self.pool.address.clone()) }
    }

    fn runes_afterwards(&self) -> Coins {
        let mut coins = Coins::sum(self.pool.state.utxo.coins.iter().copied()).unwrap_or_default();
        coins.set(self.input.id, coins.get(self.input.id).saturating_add(self.input.value));
        coins.take(self.output.id, self.output.value);
        coins.runes()
    }
}

impl Route {
    pub fn new(amount_in: u128, amount_out: u128, hops: Vec<Hop>) -> Self {
        Self { amount_in, amount_out, hops, gain: None, side_hops: 0 }
    }

    pub fn keeps_deadline(&self) -> bool {
        self.hops.iter().any(|hop| hop.pool.is_runeway())
    }

    /// For a wallet that gets change.
    pub fn runestone_bytes<'a>(
        &self,
        payments: impl IntoIterator<Item = &'a Coins>,
        is_bound: bool,
    ) -> usize {
        let mut wallet = Coins::default();
        for coin in
            self.hops.first().map(|hop| hop.input).into_iter().chain(self.hops.last().map(|hop| hop.output))
        {
            wallet.set(coin.id, coin.value);
        }
        let others: Vec<Coins> =
            self.hops.iter().map(Hop::runes_afterwards).chain(payments.into_iter().cloned()).collect();
        runestone_bytes(&[&wallet].into_iter().chain(&others).collect::<Vec<_>>(), is_bound)
    }

    /// A side sale counts by its share of the input.
    pub fn price_impact_bps(&self) -> u16 {
        let (side, main) = self.hops.split_at(self.side_hops);
        let sold =
            side.iter().filter(|hop| hop.input.id == side[0].input.id).map(|hop| hop.input.value as f64);
        let share = sold.sum::<f64>() / self.amount_in as f64;
        ((1.0 - share * kept(side) - (1.0 - share) * kept(main)) * f64::from(BPS)) as u16
    }
}

/// What hops pay, as a part of what they would at their spot prices.
fn kept(hops: &[Hop]) -> f64 {
    // Both, for each coin, over the hops so far.
    let mut paid = BTreeMap::<CoinId, (f64, f64)>::new();
    let part =
        |paid: &BTreeMap<_, (f64, f64)>, coin| paid.get(&coin).map_or(1.0, |(real, ideal)| real / ideal);
    for Hop { pool, side_in, input, output } in hops {
        let ideal = input.value as f64 / part(&paid, input.id) * pool.model(*side_in).rate();
        let sums = paid.entry(output.id).or_default();
        *sums = (sums.0 + output.value as f64, sums.1 + ideal);
    }
    hops.last().map_or(1.0, |hop| part(&paid, hop.output.id))
}
