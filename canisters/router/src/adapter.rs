//! What the router needs of an exchange to trade there.

mod amm;
mod rich_swap;

use std::rc::Rc;

use candid::Principal;
use runeway_api::amm::Deadlines;
use runeway_api::exchange::Offer;
use runeway_api::router::{Venue, VenueKind};
use runeway_api::{CoinBalance, CoinId, Utxo};
use runeway_routing::Model;
use runeway_tx::{Coins, MAX_COINS, quoted};

use self::amm::AmmPool;
use self::rich_swap::RichSwapPool;
use crate::queues::Queue;
use crate::{BTC, config, ree};

/// One kind of venue. A value is one of its pools, and `side_in` the index of the coin that it is paid.
pub trait Adapter {
    /// A page of the pools that may have changed since `cursor`.
    async fn list(canister: Principal, cursor: Option<String>) -> Result<Listing, String>
    where
        Self: Sized;
    /// `None` if the pool is empty.
    async fn read(canister: Principal, address: &str) -> Result<Option<Snapshot>, String>
    where
        Self: Sized;

    fn reserves(&self) -> [u128; 2];
    fn model(&self, side_in: usize) -> Model;
    /// `None` if the pool would refuse.
    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128>;
    /// The least input for at least this output.
    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128>;
    /// What an intention must take, when `wanted` would do.
    fn amount_taken(&self, side_in: usize, amount_in: u128, wanted: u128) -> u128;
    /// The side and the amount of the fee.
    fn fee(&self, side_in: usize, amount_in: u128, amount_out: u128) -> (usize, u128);

    /// The action and the parameters of a swap.
    fn intention(&self, deadlines: Deadlines) -> (&'static str, String);

    /// The pool once `amounts` of its reserves are withdrawn, where the router can do that.
    fn less(&self, _amounts: [u128; 2]) -> Option<Box<dyn Adapter>> {
        None
    }
}

pub struct Listing {
    /// By address.
    pub pools: Vec<(String, Option<Snapshot>)>,
    pub cursor: Option<String>,
    pub has_more: bool,
}

/// A funded pool, as its venue described it.
pub struct Snapshot {
    pub coins: [CoinId; 2],
    pub nonce: u64,
    pub utxo: Utxo,
    /// `None` if the venue does not say.
    pub queue_length: Option<u32>,
    /// Filled in after the reading.
    pub queue: Queue,
    /// Why it takes no swaps, so that its price is not the market's either.
    pub obstacle: Option<&'static str>,
    pub adapter: Box<dyn Adapter>,
}

pub async fn list(venue: &Venue, cursor: Option<String>) -> Result<Listing, String> {
    match venue.kind {
        VenueKind::RichSwap => RichSwapPool::list(venue.canister, cursor).await,
        _ => AmmPool::list(venue.canister, cursor).await,
    }
}

pub async fn read(venue: &Venue, address: &str) -> Result<Option<Snapshot>, String> {
    match venue.kind {
        VenueKind::RichSwap => RichSwapPool::read(venue.canister, address).await,
        _ => AmmPool::read(venue.canister, address).await,
    }
}

/// Every adapter holds each pool to this.
fn check(address: &str, pool: Option<&Snapshot>) -> Result<(), String> {
    let parsed = config::parse_address(address).map_err(|error| error.to_string())?;
    let is_sound = |pool: &Snapshot| {
        let runes = Coins::sum(pool.utxo.coins.iter().copied()).ok()?;
        let held = |coin| if coin == BTC { pool.utxo.sats.into() } else { runes.get(coin) };
        let is_backed =
            |(coin, reserve): (CoinId, u128)| (coin == BTC || coin.block > 0) && reserve <= held(coin);
        let is_plain =
            runes.sats() == 0 && runes.iter().count() <= MAX_COINS && pool.coins[0] != pool.coins[1];
        Some(is_plain && pool.coins.into_iter().zip(pool.adapter.reserves()).all(is_backed))
    };
    if parsed.to_string() == address && pool.is_none_or(|pool| is_sound(pool) == Some(true)) {
        return Ok(());
    }
    Err(format!("its pool {} does not hold the reserves that it reports", quoted(address)))
}

/// A pool in the index.
pub struct VenuePool {
    pub venue: Rc<Venue>,
    pub address: String,
    pub state: Snapshot,
}

impl VenuePool {
    pub fn obstacle(&self) -> Option<&'static str> {
        let limits = ree::limits();
        let places = if self.is_runeway() { limits.trade_places() } else { limits.max_queue_length };
        if self.state.obstacle.is_some() {
            self.state.obstacle
        } else if limits.quirks.refuses_mixed_outputs && !self.state.coins.contains(&BTC) {
            Some("holds two runes in one output, which the Orchestrator refuses")
        } else if self.state.utxo.sats < limits.min_output_sats {
            Some("holds fewer sats than the Orchestrator's smallest output")
        } else {
            (self.state.queue.txids.len() >= places as usize)
                .then_some("has a full queue; try again after the next block")
        }
    }

    /// The transaction that the next one spends from.
    pub fn head(&self) -> bitcoin::Txid {
        self.state.utxo.txid.into()
    }

    /// It keeps a deadline and gives flash swaps.
    pub fn is_runeway(&self) -> bool {
        self.venue.kind == VenueKind::Amm
    }

    /// As a later intention of the transaction that withdraws `coins` finds it.
    pub fn less(&self, coins: &Coins) -> Option<Self> {
        let adapter = self.state.adapter.less(self.state.coins.map(|coin| coins.get(coin)))?;
        let (utxo, queue) = (self.state.utxo.clone(), self.state.queue.clone());
        let state = Snapshot { utxo, queue, adapter, ..self.state };
        Some(Self { venue: self.venue.clone(), address: self.address.clone(), state })
    }

    pub fn offer(&self, input: CoinBalance, output: CoinBalance, deadlines: Deadlines) -> Offer {
        let (action, action_params) = self.state.adapter.intention(deadlines);
        Offer {
            pool_address: self.address.clone(),
            action: action.to_owned(),
            needs_binding: !action_params.is_empty(),
            action_params,
            nonce: self.state.nonce,
            pool_utxo: Some(self.state.utxo.clone()),
            input_coins: vec![input],
            output_coins: vec![output],
            queue_length: self.state.queue.txids.len() as u32,
        }
    }
}

impl runeway_routing::Pool for VenuePool {
    type Coin = CoinId;

    fn coins(&self) -> [CoinId; 2] {
        self.state.coins
    }

    fn reserves(&self) -> [u128; 2] {
        self.state.adapter.reserves()
    }

    fn model(&self, side_in: usize) -> Model {
        self.state.adapter.model(side_in)
    }

    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128> {
        self.state.adapter.amount_out(side_in, amount_in)
    }

    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128> {
        self.state.adapter.amount_in(side_in, amount_out)
    }
}
