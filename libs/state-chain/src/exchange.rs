//! What an exchange tells the kernel.

use std::fmt::Display;

use ree_types::CoinId;
use runeway_api::exchange::ChainError;
use runeway_canister::Record;
use runeway_tx::{Coins, Overflow};

use crate::{Balance, CARRIER_SATS, Order, PoolId, Positions, Rank};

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

/// A pool in the middle of a transaction. Nothing is stored until every check has passed.
pub struct Draft<E: Exchange> {
    pub pool: E::Pool,
    pub terms: E::Terms,
    pub positions: Positions<E::Position>,
}

/// What the UTXO of a funded pool with these books holds.
pub(crate) fn holdings<E: Exchange>(pool: &E::Pool) -> Result<Coins, Overflow> {
    let mut coins = Coins::sum(E::balances(pool).into_iter().map(|balance| balance.coin))?;
    coins.add(CoinId::btc(), CARRIER_SATS.into())?;
    u64::try_from(coins.sats()).map_err(|_| Overflow(CoinId::btc()))?;
    Ok(coins)
}
