//! Reads and writes pools, their flags, and the feed of changes that `get_pool_changes` serves.

use std::ops::Bound::{Excluded, Unbounded};

use runeway_canister::Stored;

use super::records::PoolRecord;
use super::regions::{
    AddressKey, CHANGES, CONTRADICTED, COUNTERS, MAX_ADDRESS_BYTES, PAUSED, POOL_IDS, POOLS, SHELVED_IDS,
};
use crate::PoolId;

pub(crate) fn pool_id(address: &str) -> Option<PoolId> {
    let key = address.as_bytes().try_into().ok()?;
    POOL_IDS.with_borrow(|ids| ids.get(&key)).or_else(|| SHELVED_IDS.with_borrow(|ids| ids.get(&key)))
}

pub(crate) fn pool(id: PoolId) -> PoolRecord {
    find_pool(id).expect("an id comes from a stored pool")
}

pub(crate) fn find_pool(id: PoolId) -> Option<PoolRecord> {
    POOLS.with_borrow(|pools| pools.get(&id)).map(|stored| stored.0)
}

pub(crate) fn pool_count() -> u64 {
    POOL_IDS.with_borrow(|ids| ids.len())
}

/// Whether any pool is stored, shelved or not.
pub(crate) fn has_pools() -> bool {
    !POOLS.with_borrow(|pools| pools.is_empty())
}

pub(crate) fn take_pool_id() -> PoolId {
    COUNTERS.with(|counters| {
        counters.update(|counters| {
            counters.next_pool_id += 1;
            counters.next_pool_id - 1
        })
    })
}

/// The pools whose addresses sort after `after`, which may be any text.
pub(crate) fn pool_ids_after(after: &str, limit: usize) -> Vec<PoolId> {
    let start = &after.as_bytes()[..after.len().min(MAX_ADDRESS_BYTES)];
    let start = AddressKey::try_from(start).expect("it is cut to fit");
    POOL_IDS.with_borrow(|ids| ids.values_range((Excluded(start), Unbounded)).take(limit).collect())
}

pub(crate) fn map_pools<T>(view: impl FnMut(PoolRecord) -> T) -> Vec<T> {
    POOL_IDS.with_borrow(|ids| ids.values().map(pool).map(view).collect())
}

pub(crate) fn insert_pool(pool: PoolRecord) {
    POOL_IDS.with_borrow_mut(|ids| ids.insert(address_key(&pool), pool.id));
    POOLS.with_borrow_mut(|pools| pools.insert(pool.id, Stored(pool)));
}

pub(crate) fn remove_pool(pool: &PoolRecord) {
    POOL_IDS.with_borrow_mut(|ids| ids.remove(&address_key(pool)));
    POOLS.with_borrow_mut(|pools| pools.remove(&pool.id));
    set_pool_paused(pool.id, false);
}

pub(crate) fn is_shelved(pool: &PoolRecord) -> bool {
    SHELVED_IDS.with_borrow(|ids| ids.contains_key(&address_key(pool)))
}

pub(crate) fn set_shelved(pool: &PoolRecord, is_shelved: bool) {
    let (from, to) = if is_shelved { (&POOL_IDS, &SHELVED_IDS) } else { (&SHELVED_IDS, &POOL_IDS) };
    from.with_borrow_mut(|ids| ids.remove(&address_key(pool)));
    to.with_borrow_mut(|ids| ids.insert(address_key(pool), pool.id));
}

fn address_key(pool: &PoolRecord) -> AddressKey {
    pool.address.as_bytes().try_into().expect("a Taproot address fits its key")
}

pub(crate) fn is_pool_paused(id: PoolId) -> bool {
    PAUSED.with_borrow(|paused| paused.contains_key(&id))
}

pub(crate) fn set_pool_paused(id: PoolId, is_paused: bool) {
    PAUSED.with_borrow_mut(|paused| if is_paused { paused.insert(id, ()) } else { paused.remove(&id) });
}

pub(crate) fn set_contradicted(id: PoolId, is_contradicted: bool) {
    CONTRADICTED
        .with_borrow_mut(|pools| if is_contradicted { pools.insert(id, ()) } else { pools.remove(&id) });
}

pub(crate) fn contradicted_pools(limit: usize) -> Vec<PoolId> {
    CONTRADICTED.with_borrow(|pools| pools.keys().take(limit).collect())
}

pub(crate) fn feed_epoch() -> u16 {
    COUNTERS.with(|counters| counters.read(|counters| counters.feed_epoch))
}

/// Invalidates every cursor, so that readers of the feed read all pools again.
pub(crate) fn start_feed_epoch() {
    runeway_canister::watchers::wake();
    COUNTERS.with(|counters| {
        counters.update(|counters| counters.feed_epoch = counters.feed_epoch.wrapping_add(1))
    });
}

/// Stores the pool and moves it to the end of the feed.
pub(crate) fn publish_pool(mut pool: PoolRecord) {
    runeway_canister::watchers::wake();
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
