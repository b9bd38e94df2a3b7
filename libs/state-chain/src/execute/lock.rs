//! One transaction at a time in each pool.
//!
//! Locks live on the heap. An upgrade drops them, together with the calls that held them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use bitcoin::Txid;

use super::Refusal;
use crate::PoolId;

struct InFlight {
    txid: Txid,
    is_cancelled: bool,
}

thread_local! {
    static IN_FLIGHT: RefCell<BTreeMap<PoolId, InFlight>> = const { RefCell::new(BTreeMap::new()) };
}

/// Releases on drop, which the cleanup after a trap also runs.
pub(super) struct PoolLock(PoolId);

impl PoolLock {
    pub fn acquire(pool: PoolId, txid: Txid) -> Result<Self, Refusal> {
        IN_FLIGHT.with_borrow_mut(|locks| {
            if let Some(holder) = locks.get(&pool) {
                return Err(Refusal::Locked(holder.txid));
            }
            locks.insert(pool, InFlight { txid, is_cancelled: false });
            Ok(Self(pool))
        })
    }

    pub fn check_not_cancelled(&self) -> Result<(), Refusal> {
        if IN_FLIGHT.with_borrow(|locks| locks[&self.0].is_cancelled) {
            Err(Refusal::RolledBack)
        } else {
            Ok(())
        }
    }
}

impl Drop for PoolLock {
    fn drop(&mut self) {
        IN_FLIGHT.with_borrow_mut(|locks| locks.remove(&self.0));
    }
}

/// Keeps a transaction that is rolled back while it awaits a signature from committing.
pub(crate) fn cancel_in_flight(txid: Txid) {
    IN_FLIGHT.with_borrow_mut(|locks| {
        locks.values_mut().filter(|lock| lock.txid == txid).for_each(|lock| lock.is_cancelled = true);
    });
}
