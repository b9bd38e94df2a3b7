//! Remembers since when a pool's pending transactions have been *absent*: neither on Bitcoin nor
//! waiting with the Orchestrator. A long absence means that their rollback was lost.
//!
//! One look proves nothing, because the invoke may still be in another exchange, or the transaction may
//! be in a block that neither this exchange nor the Bitcoin canister has yet. An upgrade clears this
//! record, and the wait starts again.

use std::cell::RefCell;
use std::collections::BTreeMap;

use bitcoin::Txid;
use ic_cdk::api::time;
use runeway_canister::SECOND;

use crate::PoolId;

/// How long an absence must last. This is far longer than an invoke takes.
const PATIENCE: u64 = 3_600 * SECOND;

#[derive(Clone, Copy)]
struct Absence {
    /// The pool's oldest pending transaction.
    txid: Txid,
    since: u64,
    height: u32,
}

thread_local! {
    static ABSENCES: RefCell<BTreeMap<PoolId, Absence>> = const { RefCell::new(BTreeMap::new()) };
}

/// Notes that `txid` is absent. Returns whether it has been absent for an hour and across a block.
pub(crate) fn note(pool: PoolId, txid: Txid, height: u32) -> bool {
    ABSENCES.with_borrow_mut(|absences| {
        let known = absences.get(&pool).copied().filter(|known| known.txid == txid);
        let first = known.unwrap_or(Absence { txid, since: time(), height });
        absences.insert(pool, first);
        height > first.height && time().saturating_sub(first.since) >= PATIENCE
    })
}

pub(crate) fn clear(pool: PoolId) {
    ABSENCES.with_borrow_mut(|absences| absences.remove(&pool));
}

/// Forgets a transaction that was rolled back, so that its wait starts again if it is invoked again.
pub(crate) fn forget(pool: PoolId, txid: Txid) {
    if ABSENCES.with_borrow(|absences| absences.get(&pool).is_some_and(|known| known.txid == txid)) {
        clear(pool);
    }
}

pub(crate) fn is_any() -> bool {
    ABSENCES.with_borrow(|absences| !absences.is_empty())
}

pub(crate) fn pools() -> Vec<PoolId> {
    ABSENCES.with_borrow(|absences| absences.keys().copied().collect())
}
