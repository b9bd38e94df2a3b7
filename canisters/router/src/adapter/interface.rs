use candid::Principal;
use runeway_api::amm::Deadlines;
use runeway_api::{CoinId, Utxo};
use runeway_routing::Model;
use runeway_tx::{Coins, MAX_COINS, quoted};

use crate::btc::BTC;
use crate::config;
use crate::queues::Queue;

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

/// Every adapter holds each pool to this.
pub(super) fn check(address: &str, pool: Option<&Snapshot>) -> Result<(), String> {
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
