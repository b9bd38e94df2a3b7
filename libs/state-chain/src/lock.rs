//! Lets each pool execute one transaction at a time, although an execution awaits other canisters.
//!
//! Locks live on the heap. An upgrade drops them, together with the calls that held them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use bitcoin::Txid;

use crate::PoolId;

struct InFlight {
    txid: Txid,
    is_cancelled: bool,
}

thread_local! {
    static IN_FLIGHT: RefCell<BTreeMap<PoolId, InFlight>> = const { RefCell::new(BTreeMap::new()) };
}

/// The lock is released when this is dropped, which also happens in the cleanup after a trap.
pub(crate) struct PoolLock(PoolId);

impl PoolLock {
    /// Fails with the transaction that holds the lock.
    pub fn acquire(pool: PoolId, txid: Txid) -> Result<Self, Txid> {
        if let Some(holder) = holder(pool) {
            return Err(holder);
        }
        IN_FLIGHT.with_borrow_mut(|locks| locks.insert(pool, InFlight { txid, is_cancelled: false }));
        Ok(Self(pool))
    }

    pub fn is_cancelled(&self) -> bool {
        IN_FLIGHT.with_borrow(|locks| locks[&self.0].is_cancelled)
    }
}

impl Drop for PoolLock {
    fn drop(&mut self) {
        IN_FLIGHT.with_borrow_mut(|locks| locks.remove(&self.0));
    }
}

pub(crate) fn holder(pool: PoolId) -> Option<Txid> {
    IN_FLIGHT.with_borrow(|locks| locks.get(&pool).map(|lock| lock.txid))
}

/// Marks the locks of a transaction that is rolled back while it awaits a signature, so that it does
/// not commit.
pub(crate) fn cancel_in_flight(txid: Txid) {
    IN_FLIGHT.with_borrow_mut(|locks| {
        locks.values_mut().filter(|lock| lock.txid == txid).for_each(|lock| lock.is_cancelled = true);
    });
}
