//! A way from one coin to another, in whole amounts.

mod given;
mod nearest;
mod prices;
mod scope;
mod search;

use std::collections::BTreeMap;
use std::rc::Rc;

use runeway_api::router::{Fee, FeeKind, HopCost, LeftOut, Leg, RouterError};
use runeway_api::{CoinBalance, CoinId};
use runeway_math::BPS;
use runeway_routing::{Amount, Pool};
use runeway_tx::{Coins, runestone_bytes};

pub use self::prices::Worth;
pub use self::scope::Scope;
use crate::adapter::VenuePool;
use crate::{BTC, index};

/// How a refusal says that an amount is beyond the pools' limits.
pub const WRONG_SIZE: &str = "too small or too large";

#[derive(Clone)]
pub struct Hop {
    pub pool: Rc<VenuePool>,
    pub side_in: usize,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

pub struct Route {
    coins: [CoinId; 2],
    pub amount_in: u128,
    pub amount_out: u128,
    /// In an order that can be executed.
    pub hops: Vec<Hop>,
    /// What a trade of two runes yields beside its output.
    pub side_sats: u128,
    /// If it splits: how much better it is than the best single path.
    pub gain: Option<u128>,
    /// The pools that it might have used, and could not.
    pub left_out: Vec<LeftOut>,
    /// If its search came by that.
    market_rate: Option<f64>,
}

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

    /// The amount nearest to one that was refused, which a single path takes.
    pub fn nearest_amount(&self, coins: [CoinId; 2], amount: Amount) -> Option<u128> {
        let paths = match &self.path {
            Some(path) => vec![path.iter().map(|address| index::find(address)).collect::<Option<_>>()?],
            None => search::open_paths(self, coins),
        };
        nearest::amount(&paths, coins, amount)
    }

    /// The caller chose the pools or the coins.
    pub fn is_given(&self) -> bool {
        self.path.is_some() || self.via.is_some()
    }

    pub fn least_pools(&self) -> usize {
        self.via.as_ref().map_or(1, |via| via.len() + 1)
    }

    /// The two halves of a given path that passes through BTC.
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

    pub fn cost(&self) -> HopCost {
        let due = self.pool.model(self.side_in).rate() * self.input.value as f64;
        let spread = due - self.output.value as f64;
        HopCost {
            pool_address: self.pool.address.clone(),
            fee: self.fee().coin,
            spread: CoinBalance { id: self.output.id, value: spread.round() as u128 },
            spread_bps: (spread / due * f64::from(BPS)) as u16,
        }
    }

    fn runes_afterwards(&self) -> Coins {
        let mut coins = Coins::sum(self.pool.state.utxo.coins.iter().copied()).unwrap_or_default();
        coins.set(self.input.id, coins.get(self.input.id).saturating_add(self.input.value));
        coins.take(self.output.id, self.output.value);
        coins.runes()
    }
}

impl Route {
    fn new(coins: [CoinId; 2], amount_in: u128, amount_out: u128, hops: Vec<Hop>) -> Self {
        Self {
            coins,
            amount_in,
            amount_out,
            hops,
            side_sats: 0,
            gain: None,
            left_out: Vec::new(),
            market_rate: None,
        }
    }

    /// Two routes in one transaction, which together turn `input` into `output` and `side_sats`.
    pub fn joined([first, second]: [Self; 2], [input, output]: [CoinBalance; 2], side_sats: u128) -> Self {
        let mut left_out = first.left_out.clone();
        left_out.extend(second.left_out.into_iter().filter(|pool| !first.left_out.contains(pool)));
        let hops = [first.hops, second.hops].concat();
        Self { side_sats, left_out, ..Self::new([input.id, output.id], input.value, output.value, hops) }
    }

    fn ends(&self) -> [CoinBalance; 2] {
        let [coin_in, coin_out] = self.coins;
        [
            CoinBalance { id: coin_in, value: self.amount_in },
            CoinBalance { id: coin_out, value: self.amount_out },
        ]
    }

    pub fn worth(&self) -> Worth {
        Worth::of(&self.ends())
    }

    /// The output for one unit of input.
    pub fn rate(&self) -> f64 {
        self.amount_out as f64 / self.amount_in as f64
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
        self.ends().iter().for_each(|coin| wallet.set(coin.id, coin.value));
        let others: Vec<Coins> =
            self.hops.iter().map(Hop::runes_afterwards).chain(payments.into_iter().cloned()).collect();
        runestone_bytes(&[&wallet].into_iter().chain(&others).collect::<Vec<_>>(), is_bound)
    }

    /// All that it loses against the market's price, whichever pools it takes. Side sats are no loss.
    pub fn price_impact_bps(&self, scope: &Scope) -> u16 {
        let market_rate = self.market_rate.or_else(|| search::market_rate(scope, self.coins));
        let side = if self.side_sats > 0 { self.worth().part(self.side_sats) } else { 0.0 };
        let kept = self.rate() / market_rate.unwrap_or_else(|| self.spot_rate()) + side;
        ((1.0 - kept) * f64::from(BPS)) as u16
    }

    /// By the first of its own pools to reach each coin. A circle has no other price.
    fn spot_rate(&self) -> f64 {
        let mut rates = BTreeMap::<CoinId, f64>::new();
        for Hop { pool, side_in, input, output } in &self.hops {
            let rate = rates.get(&input.id).unwrap_or(&1.0) * pool.model(*side_in).rate();
            rates.entry(output.id).or_insert(rate);
        }
        rates.get(&self.coins[1]).copied().unwrap_or(1.0)
    }
}
