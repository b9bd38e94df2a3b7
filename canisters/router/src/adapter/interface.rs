//! What the router needs from a kind of venue in order to trade there.

use candid::Principal;
use runeway_api::amm::Deadlines;
use runeway_api::{CoinId, Utxo};
use runeway_routing::Model;
use runeway_tx::{Coins, MAX_COINS, quoted};

use crate::btc::BTC;
use crate::config;
use crate::queues::Queue;

/// Each kind of venue implements this trait, and a value is one pool of that kind. `side_in` is the
/// index of the coin that the trader pays in.
pub trait Adapter {
    /// A page of the pools that may have changed since `cursor`.
    async fn list(canister: Principal, cursor: Option<String>) -> Result<Listing, String>
    where
        Self: Sized;
    /// Reads one pool. Returns `None` if the pool is empty.
    async fn read(canister: Principal, address: &str) -> Result<Option<Snapshot>, String>
    where
        Self: Sized;

    fn reserves(&self) -> [u128; 2];
    fn model(&self, side_in: usize) -> Model;
    /// The output for `amount_in`, or `None` if the pool would refuse the swap.
    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128>;
    /// The least input that buys at least `amount_out`.
    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128>;
    /// The output that the swap must take when the route needs `wanted`. Some venues insist on paying
    /// all that the input buys.
    fn amount_taken(&self, side_in: usize, amount_in: u128, wanted: u128) -> u128;
    /// The index of the coin in which the pool charges its fee, and the fee.
    fn fee(&self, side_in: usize, amount_in: u128, amount_out: u128) -> (usize, u128);

    /// The action and the parameters of a swap.
    fn intention(&self, deadlines: Deadlines) -> (&'static str, String);

    /// The pool as it would be after a withdrawal of `amounts`. `None` where the router cannot withdraw.
    fn less(&self, _amounts: [u128; 2]) -> Option<Box<dyn Adapter>> {
        None
    }
}

pub struct Listing {
    /// Each pool's address and its state, which is `None` for an empty pool.
    pub pools: Vec<(String, Option<Snapshot>)>,
    pub cursor: Option<String>,
    pub has_more: bool,
}

/// A funded pool, as its venue described it.
pub struct Snapshot {
    pub coins: [CoinId; 2],
    pub nonce: u64,
    pub utxo: Utxo,
    /// How many pending transactions the pool has. `None` if the venue does not say.
    pub queue_length: Option<u32>,
    /// The pending transactions. An adapter leaves this empty, and `refresh` fills it in.
    pub queue: Queue,
    /// Why the pool takes no swaps. Such a pool does not count towards the market's price either.
    pub obstacle: Option<&'static str>,
    pub adapter: Box<dyn Adapter>,
}

/// Checks that a pool's address is well formed, and that its UTXO holds the reserves that it reports.
/// Every adapter calls this for each pool.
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
