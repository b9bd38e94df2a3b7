//! What an exchange tells the kernel.

use std::fmt::Display;

use ree_types::{CoinBalance, CoinId};
use runeway_api::exchange::{ChainError, ProposedAction};
use runeway_canister::Record;
use runeway_tx::{Coins, MAX_COINS, Overflow};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Draft;

/// Sats that keep a pool's UTXO above dust. Its first transaction pays them, and the kernel sets
/// them aside before any action sees the payment.
pub const CARRIER_SATS: u64 = runeway_tx::DUST_SATS;

pub(crate) const MAX_PARAMS_BYTES: usize = 1_024;

/// A pool's number within its exchange. Never reused.
pub type PoolId = u32;

/// Orders positions, as bytes do.
pub type Rank = [u8; 32];

pub trait Exchange: Sized + 'static {
    /// A pool's books. Only actions change them, and a rollback restores them. Every transaction
    /// stores a copy, so they should be small.
    type Pool: Record + Clone;
    /// What one script holds in one pool. The default holds nothing and takes no storage.
    type Position: Record + Default + PartialEq;
    /// All that an action depends on beside books and positions, such as fees or a price.
    /// Release 0.1.0 stored them with each transaction, so a later release must still read those.
    type Terms: Record;
    type Error: Display + From<ChainError>;

    /// Each action under the name that intentions give it.
    const ACTIONS: &'static [(&'static str, Action<Self>)];

    /// Refuses a first funding that another exchange's intention follows. Otherwise a stranger can
    /// have that exchange refuse, and so use up a new pool's address without paying a miner.
    const FUNDING_COMES_LAST: bool = false;

    /// The terms of a transaction that executes now.
    fn terms(id: PoolId, pool: &Self::Pool) -> Self::Terms;

    /// Terms that may apply by the time that a quote is signed. A quote must hold under both.
    fn later_terms(_id: PoolId, _pool: &Self::Pool) -> Option<Self::Terms> {
        None
    }

    /// Whether a transaction that leaves this draft must wait for `refresh_terms`.
    fn needs_fresh_terms(_after: &Draft<Self>) -> bool {
        false
    }

    /// Asks other canisters for what `terms` reads. It is called once a transaction has passed its
    /// checks, which it must then pass again. The pool takes no other transaction meanwhile.
    fn refresh_terms(_id: PoolId) -> impl Future<Output = ()> {
        async {}
    }

    /// Everything that the pool holds. Its UTXO is the sum, plus `CARRIER_SATS`.
    fn balances(pool: &Self::Pool) -> Vec<Balance>;

    /// Runs once, after all of a transaction's actions on a pool.
    fn check_solvency(_before: &Self::Pool, _after: &Draft<Self>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Whether these orders, all that a transaction has for one pool, only take people out of it.
    /// An exit may use the last places of the pool's queue, and the exchange's last cycles.
    fn is_exit(orders: &[Order]) -> bool {
        orders.iter().all(|order| order.paid.is_empty())
    }

    /// How many of the queue's last places an exit must leave for more urgent ones.
    fn places_to_leave(_orders: &[Order]) -> u32 {
        0
    }

    /// Refuses orders that are too small to deserve a signature and a place in the queue.
    /// It must let anybody close a position, however small.
    fn check_size(_orders: &[Order], _before: &Self::Pool, _after: &Draft<Self>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Describes the pool to clients, as JSON.
    fn attributes(_pool: &Self::Pool, _terms: &Self::Terms) -> String {
        "{}".to_owned()
    }

    /// Places a position in the index that `Pool::ranked` reads. A release must not change it.
    fn rank(_position: &Self::Position) -> Option<Rank> {
        None
    }

    /// Gets the books as a block left them, once that block is final. Calls come oldest first, but
    /// a block that was replayed late can repeat a height.
    fn on_final(_id: PoolId, _height: u32, _pool: &Self::Pool) {}

    /// Runs after each block that the Orchestrator announces.
    fn on_block() {}
}

/// Books an order, or refuses it. It reads and writes nothing but the draft.
pub type Action<E> = fn(&mut Draft<E>, &Order) -> Result<(), <E as Exchange>::Error>;

/// An intention without its addresses, which nobody vouches for.
///
/// The kernel refuses an order unless the action moves the pool's balances by exactly `paid`
/// less `taken`, so an action need not look for coins that it does not expect.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order {
    pub action: String,
    /// Empty, unless the transaction's signers committed to it.
    pub params: String,
    /// Into the pool.
    pub paid: Coins,
    /// Out of the pool. No coin is both paid and taken.
    pub taken: Coins,
}

impl Order {
    pub fn new(action: &str) -> Self {
        Self { action: action.to_owned(), ..Self::default() }
    }

    pub fn paying(mut self, coin: CoinId, value: u128) -> Self {
        self.paid.set(coin, value);
        self
    }

    pub fn taking(mut self, coin: CoinId, value: u128) -> Self {
        self.taken.set(coin, value);
        self
    }

    /// As JSON. The default is left out, so that a plain action needs no binding tag.
    pub fn with_params<P: Default + PartialEq + Serialize>(self, params: &P) -> Self {
        Self { params: runeway_api::exchange::encode_params(params), ..self }
    }

    /// Reads what `with_params` writes.
    pub fn params<P: Default + DeserializeOwned>(&self) -> Result<P, ChainError> {
        if self.params.is_empty() {
            return Ok(P::default());
        }
        serde_json::from_str(&self.params).map_err(|error| {
            let cause = runeway_canister::shortened(&error.to_string());
            ChainError::InvalidRequest(format!("the action_params of {}: {cause:?}", self.action))
        })
    }
}

/// With the limits that an intention has.
impl TryFrom<ProposedAction> for Order {
    type Error = ChainError;

    fn try_from(proposed: ProposedAction) -> Result<Self, ChainError> {
        let ProposedAction { action, action_params: params, input_coins, output_coins } = proposed;
        if input_coins.len().max(output_coins.len()) > MAX_COINS || params.len() > MAX_PARAMS_BYTES {
            let limits = format!("{MAX_COINS} coins a side and {MAX_PARAMS_BYTES} bytes of action_params");
            return Err(ChainError::InvalidRequest(format!("an intention has up to {limits}")));
        }
        let sum = |coins| Coins::sum(coins).map_err(overflow);
        Ok(Self { action, params, paid: sum(input_coins)?, taken: sum(output_coins)? })
    }
}

/// A named part of a pool's UTXO.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Balance {
    pub(crate) name: &'static str,
    pub(crate) coin: CoinBalance,
    pub(crate) is_reserve: bool,
}

impl Balance {
    /// Counts towards the reserves that `get_pool_info` reports.
    pub fn reserve(name: &'static str, id: CoinId, value: u128) -> Self {
        Self { name, coin: CoinBalance { id, value }, is_reserve: true }
    }

    /// Held for somebody, as fees are, and so no reserve.
    pub fn owed(name: &'static str, id: CoinId, value: u128) -> Self {
        Self { name, coin: CoinBalance { id, value }, is_reserve: false }
    }
}

/// What the UTXO of a funded pool with these books holds.
pub(crate) fn holdings<E: Exchange>(pool: &E::Pool) -> Result<Coins, Overflow> {
    let mut coins = Coins::sum(E::balances(pool).into_iter().map(|balance| balance.coin))?;
    coins.add(CoinId::btc(), CARRIER_SATS.into())?;
    u64::try_from(coins.sats()).map_err(|_| Overflow(CoinId::btc()))?;
    Ok(coins)
}

pub(crate) fn overflow(Overflow(coin): Overflow) -> ChainError {
    ChainError::Overflow(coin)
}
