//! Stores the *outcomes* of rolled-back transactions: the books and positions that each had left in a
//! pool. A rolled-back transaction may still be mined, and is then redone from its outcome. An outcome
//! is filed under its parent's txid, which is all zeros for a first funding.

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use runeway_canister::Stored;

use super::records::Outcome;
use super::regions::{COUNTERS, OUTCOMES, TxKey};
use crate::PoolId;

fn key(pool: PoolId, parent: Txid, txid: Txid) -> (PoolId, TxKey, TxKey) {
    (pool, parent.to_byte_array(), txid.to_byte_array())
}

pub(crate) fn outcome(pool: PoolId, parent: Txid, txid: Txid) -> Option<Outcome> {
    OUTCOMES.with_borrow(|outcomes| outcomes.get(&key(pool, parent, txid))).map(|stored| stored.0)
}

pub(crate) fn insert_outcome(pool: PoolId, parent: Txid, outcome: Outcome) {
    let key = key(pool, parent, outcome.head.txid());
    let replaced = OUTCOMES.with_borrow_mut(|outcomes| outcomes.insert(key, Stored(outcome)));
    if replaced.is_none() && parent == Txid::all_zeros() {
        COUNTERS.with(|counters| counters.update(|counters| counters.rolled_back_fundings += 1));
    }
}

pub(crate) fn take_outcome(pool: PoolId, parent: Txid, txid: Txid) -> Option<Outcome> {
    let Stored(outcome) = OUTCOMES.with_borrow_mut(|outcomes| outcomes.remove(&key(pool, parent, txid)))?;
    if parent == Txid::all_zeros() {
        COUNTERS.with(|counters| counters.update(|counters| counters.rolled_back_fundings -= 1));
    }
    Some(outcome)
}

/// One of the undone transactions that build on `parent` in this pool.
pub(crate) fn undone_child(pool: PoolId, parent: Txid) -> Option<Txid> {
    let parent = parent.to_byte_array();
    let keys = (pool, parent, [0; 32])..=(pool, parent, [0xff; 32]);
    OUTCOMES.with_borrow(|outcomes| outcomes.keys_range(keys).next()).map(|key| Txid::from_byte_array(key.2))
}

/// The first pool from `start` on that has any stored outcome.
pub(crate) fn pool_with_outcomes(start: PoolId) -> Option<PoolId> {
    OUTCOMES.with_borrow(|outcomes| outcomes.keys_range((start, [0; 32], [0; 32])..).next()).map(|key| key.0)
}

/// The number of stored outcomes that cost a signature, which is all but those of first fundings.
pub(crate) fn rolled_back_signatures() -> u64 {
    let fundings = COUNTERS.with(|counters| counters.read(|counters| counters.rolled_back_fundings));
    OUTCOMES.with_borrow(|outcomes| outcomes.len()) - fundings
}
