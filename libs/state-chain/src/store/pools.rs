//! Pools, their positions and their steps.

use std::ops::Bound::{Excluded, Unbounded};

use bitcoin::{Script, Txid};
use runeway_canister::Stored;

use super::{CHANGES, POOL_IDS, POOLS, POSITIONS, PoolRecord, PositionImage, STEPS, Step, script_key};
use crate::PoolId;

pub(crate) fn pool_id(address: &str) -> Option<PoolId> {
    let key = address.as_bytes().try_into().ok()?;
    POOL_IDS.with_borrow(|ids| ids.get(&key))
}

pub(crate) fn pool(id: PoolId) -> PoolRecord {
    POOLS.with_borrow(|pools| pools.get(&id)).expect("an id comes from a stored pool").0
}

pub(crate) fn pool_count() -> u64 {
    POOLS.with_borrow(|pools| pools.len())
}

pub(crate) fn next_pool_id() -> PoolId {
    POOLS.with_borrow(|pools| pools.keys().next_back()).map_or(0, |last| last + 1)
}

pub(crate) fn map_pools<T>(view: impl FnMut(PoolRecord) -> T) -> Vec<T> {
    POOLS.with_borrow(|pools| pools.values().map(|stored| stored.0).map(view).collect())
}

pub(crate) fn insert_pool(pool: PoolRecord) {
    let key = pool.address.as_bytes().try_into().expect("a Taproot address fits its key");
    POOL_IDS.with_borrow_mut(|ids| ids.insert(key, pool.id));
    POOLS.with_borrow_mut(|pools| pools.insert(pool.id, Stored(pool)));
}

/// Stores the pool and moves it to the end of the feed.
pub(crate) fn publish_pool(mut pool: PoolRecord) {
    CHANGES.with_borrow_mut(|changes| {
        let number = changes.keys().next_back().unwrap_or(0) + 1;
        if let Some(previous) = pool.change.replace(number) {
            changes.remove(&previous);
        }
        changes.insert(number, pool.id);
    });
    POOLS.with_borrow_mut(|pools| pools.insert(pool.id, Stored(pool)));
}

pub(crate) fn changes_after(number: u64, limit: usize) -> Vec<(u64, PoolId)> {
    CHANGES.with_borrow(|changes| {
        changes.range((Excluded(number), Unbounded)).take(limit).map(|entry| entry.into_pair()).collect()
    })
}

pub(crate) fn position(pool: PoolId, owner: &Script) -> Option<Vec<u8>> {
    POSITIONS.with_borrow(|positions| positions.get(&(pool, script_key(owner))))
}

/// Writes a position, and returns the image that would restore it.
pub(crate) fn replace_position(pool: PoolId, image: PositionImage) -> PositionImage {
    let key = (pool, script_key(&image.owner));
    let bytes = POSITIONS.with_borrow_mut(|positions| match image.bytes {
        Some(bytes) => positions.insert(key, bytes),
        None => positions.remove(&key),
    });
    PositionImage { owner: image.owner, bytes }
}

pub(crate) fn step(pool: PoolId, nonce: u64) -> Option<Step> {
    STEPS.with_borrow(|steps| steps.get(&(pool, nonce))).map(|stored| stored.0)
}

pub(crate) fn insert_step(pool: PoolId, step: Step) {
    STEPS.with_borrow_mut(|steps| steps.insert((pool, step.head.nonce), Stored(step)));
}

pub(crate) fn remove_step(pool: PoolId, nonce: u64) -> Option<Step> {
    STEPS.with_borrow_mut(|steps| steps.remove(&(pool, nonce))).map(|stored| stored.0)
}

/// The nonce and txid of each step from `nonce` on.
pub(crate) fn steps_from(pool: PoolId, nonce: u64, limit: usize) -> Vec<(u64, Txid)> {
    STEPS.with_borrow(|steps| {
        let later = steps.values_range((pool, nonce)..=(pool, u64::MAX));
        later.take(limit).map(|Stored(step)| (step.head.nonce, step.txid)).collect()
    })
}
