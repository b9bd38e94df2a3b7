//! A route whose amounts are all known.

use runeway_api::router::LeftOut;
use runeway_api::{CoinBalance, CoinId};
use runeway_tx::{Coins, runestone_bytes};

use super::hop::Hop;
use super::prices::Worth;

pub struct Route {
    pub(super) coins: [CoinId; 2],
    pub amount_in: u128,
    pub amount_out: u128,
    /// The legs, in an order in which they can be executed.
    pub hops: Vec<Hop>,
    /// The sats that a trade between two runes yields besides its output, for a wallet that lacks them.
    pub side_sats: u128,
    /// For a route that splits, how much better it is than the best route that does not.
    pub gain: Option<u128>,
    /// The pools that the route would have considered, but could not use.
    pub left_out: Vec<LeftOut>,
    /// The market's price, if the search for this route worked it out.
    pub(super) market_rate: Option<f64>,
}

impl Route {
    pub(super) fn new(coins: [CoinId; 2], amount_in: u128, amount_out: u128, hops: Vec<Hop>) -> Self {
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

    pub(super) fn ends(&self) -> [CoinBalance; 2] {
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

    /// The size of the transaction's runestone, assuming that the wallet gets change.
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
}
