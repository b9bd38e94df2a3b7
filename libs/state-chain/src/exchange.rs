//! The trait through which an exchange gives the kernel its accounting.
//!
//! An exchange records *books* for a whole pool, and a *position* for each address that has a stake in
//! it. Its actions change both in a *draft*, a copy that is kept only if the whole transaction passes.
//! They also read *terms*, such as fees and prices, which they cannot change.

use std::fmt::Display;

use bitcoin::Txid;
use ree_types::CoinId;
use runeway_api::exchange::ChainError;
use runeway_canister::Record;
use runeway_tx::{Coins, Overflow};

use crate::{Balance, CARRIER_SATS, Order, PoolId, Positions, Rank};

/// The state, actions and rules of one kind of pool.
pub trait Exchange: Sized + 'static {
    /// A pool's books. Only actions change them, and a rollback restores them. Every transaction
    /// stores a copy, so they should be small.
    type Pool: Record + Clone;
    /// What one address holds in one pool. The default value holds nothing and takes no storage.
    type Position: Record + Default + PartialEq;
    /// All that an action depends on besides books and positions, such as fees or a price. Release
    /// 0.1.0 stored the terms with each transaction, so a later release must still decode them.
    type Terms: Record;
    type Error: Display + From<ChainError>;

    /// Each action under the name that intentions give it.
    const ACTIONS: &'static [(&'static str, Action<Self>)];

    /// Whether to refuse a pool's first transaction if an intention for another exchange follows it.
    /// Otherwise a stranger can have that exchange refuse, and so use up a new pool's address without
    /// paying a miner.
    const FUNDING_COMES_LAST: bool = false;

    /// Whether to call `on_final_tx`, which makes finalizing dearer.
    const FOLLOWS_EACH_TX: bool = false;

    /// The terms of a transaction that executes now.
    fn terms(id: PoolId, pool: &Self::Pool) -> Self::Terms;

    /// The terms that may apply by the time that a quote is signed. A quote must hold under both these
    /// and the present terms.
    fn later_terms(_id: PoolId, _pool: &Self::Pool) -> Option<Self::Terms> {
        None
    }

    /// Whether a transaction that leaves this draft must wait for `refresh_terms`.
    fn needs_fresh_terms(_after: &Draft<Self>) -> bool {
        false
    }

    /// Asks other canisters for the data that `terms` reads. The kernel calls this once a transaction
    /// has passed its checks, and then runs the checks again. The pool takes no other transaction
    /// meanwhile.
    fn refresh_terms(_id: PoolId) -> impl Future<Output = ()> {
        async {}
    }

    /// Everything that the pool holds. Its UTXO is the sum, plus `CARRIER_SATS`.
    fn balances(pool: &Self::Pool) -> Vec<Balance>;

    /// Refuses a result that the exchange cannot afford. It runs once, after all of a transaction's
    /// actions on a pool.
    fn check_solvency(_before: &Self::Pool, _after: &Draft<Self>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Whether `orders`, which are all that a transaction has for one pool, only take people out of the
    /// pool. Such an *exit* may use the last places in the pool's queue of pending transactions, and
    /// the exchange's last cycles.
    fn is_exit(orders: &[Order]) -> bool {
        orders.iter().all(|order| order.paid.is_empty())
    }

    /// How many of the queue's last places this exit must leave free for more urgent exits.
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

    /// Places a position in the sorted list that `Pool::ranked` reads. Ranks are stored, so a later
    /// release must compute the same rank for the same position.
    fn rank(_position: &Self::Position) -> Option<Rank> {
        None
    }

    /// Receives the books as a block left them, once that block is final. Calls come oldest first, but
    /// a block that was replayed late can repeat a height.
    fn on_final(_id: PoolId, _height: u32, _pool: &Self::Pool) {}

    /// Receives the books as one transaction left them, exactly once, when the kernel deletes the means
    /// to undo that transaction. Calls may come out of order. See `FOLLOWS_EACH_TX`.
    fn on_final_tx(_id: PoolId, _txid: Txid, _pool: &Self::Pool) {}

    /// Runs after each block that the Orchestrator announces.
    fn on_block() {}

    /// Runs when the Orchestrator announces a block that would replace a final one. The kernel refuses
    /// that block, so any pool's final transactions may be gone from Bitcoin.
    fn on_deep_reorg() {}

    /// Runs when a pool was compared with Bitcoin. `agreed_at` is the height of Bitcoin's tip if it has
    /// the pool's final transactions, and `None` if it contradicts the books.
    fn on_reconciled(_id: PoolId, _agreed_at: Option<u32>) {}
}

/// Records an order in the draft, or refuses it. An action reads and writes nothing but the draft.
pub type Action<E> = fn(&mut Draft<E>, &Order) -> Result<(), <E as Exchange>::Error>;

/// A copy of a pool in the middle of a transaction. Nothing is stored until every check has passed.
pub struct Draft<E: Exchange> {
    /// The pool's books.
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
