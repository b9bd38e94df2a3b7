//! Moves a pool's head along its tree of outcomes.
//!
//! On the path to the head, an outcome is what the next step found, or the head itself. So it is
//! copied to `OUTCOMES` only when its transaction is undone, and most transactions never are.

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use runeway_canister::Stored;

use super::{
    COUNTERS, OUTCOMES, Outcome, PoolRecord, PositionImage, Step, TxKey, insert_step, publish_pool,
    remove_step, replace_position,
};
use crate::{Exchange, PoolId};

/// Makes `outcome` the pool's head, and keeps a step that undoes it.
pub(crate) fn advance<E: Exchange>(mut pool: PoolRecord, outcome: Outcome) {
    let positions = exchange_positions::<E>(pool.id, outcome.positions);
    let head = std::mem::replace(&mut pool.head, outcome.head);
    insert_step(pool.id, Step { txid: pool.head.txid(), head, positions });
    publish_pool(pool);
}

/// Undoes the pool's last step and stores its outcome. Returns the txid of the new head, or `None`
/// if that step is final.
pub(crate) fn retreat<E: Exchange>(mut pool: PoolRecord) -> Option<Txid> {
    let step = remove_step(pool.id, pool.head.nonce.checked_sub(1)?)?;
    let parent = step.head.txid();
    let positions = exchange_positions::<E>(pool.id, step.positions);
    let head = std::mem::replace(&mut pool.head, step.head);
    insert_outcome(pool.id, parent, Outcome { head, positions });
    pool.confirmed = pool.confirmed.min(pool.head.nonce);
    publish_pool(pool);
    Some(parent)
}

/// Writes these positions, and returns the ones that they replace.
fn exchange_positions<E: Exchange>(pool: PoolId, images: Vec<PositionImage>) -> Vec<PositionImage> {
    images.into_iter().map(|image| replace_position::<E>(pool, image)).collect()
}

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
        COUNTERS.with(|counters| counters.update(|counters| counters.fallen_fundings += 1));
    }
}

pub(crate) fn take_outcome(pool: PoolId, parent: Txid, txid: Txid) -> Option<Outcome> {
    let Stored(outcome) = OUTCOMES.with_borrow_mut(|outcomes| outcomes.remove(&key(pool, parent, txid)))?;
    if parent == Txid::all_zeros() {
        COUNTERS.with(|counters| counters.update(|counters| counters.fallen_fundings -= 1));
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

/// The stored outcomes that a pool has signed for.
pub(crate) fn fallen_signatures() -> u64 {
    let fundings = COUNTERS.with(|counters| counters.read(|counters| counters.fallen_fundings));
    OUTCOMES.with_borrow(|outcomes| outcomes.len()) - fundings
}
