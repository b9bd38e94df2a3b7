//! Removes a pool that the public opened if nobody funds it within an hour. At most 100 pools are
//! watched at a time, so each sweep can read them all.

use std::cell::RefCell;
use std::time::Duration;

use ic_cdk::api::time;
use runeway_canister::{Alarm, SECOND, StableMap};
use runeway_state_chain::{Pool, PoolId, exchange_memory};

use super::registry;

const LIFETIME: u64 = 3_600 * SECOND;

thread_local! {
    /// When each watched pool expires, in nanoseconds since 1970.
    static WATCHED: RefCell<StableMap<PoolId, u64>> = StableMap::init(exchange_memory::<4>()).into();
    static ALARM: Alarm = const { Alarm::new() };
}

pub fn watch(id: PoolId) {
    WATCHED.with_borrow_mut(|watched| watched.insert(id, time() + LIFETIME));
    schedule();
}

pub fn forget(id: PoolId) {
    WATCHED.with_borrow_mut(|watched| watched.remove(&id));
}

pub fn expires_at(id: PoolId) -> Option<u64> {
    WATCHED.with_borrow(|watched| watched.get(&id))
}

/// Retires the pools that have expired, and stops watching those whose funding is confirmed. Returns
/// how many are still watched.
pub fn sweep() -> u64 {
    let watched: Vec<_> =
        WATCHED.with_borrow(|watched| watched.iter().map(|entry| entry.into_pair()).collect());
    for (id, expires_at) in watched {
        let pool = Pool::get(id);
        if pool.is_confirmed() {
            forget(id);
        } else if expires_at <= time() && pool.utxo().is_some() {
            // The funding is pending and may still be rolled back, so the pool is watched for another
            // hour.
            watch(id);
        } else if expires_at <= time() {
            forget(id);
            registry::retire_unfunded(&pool);
        }
    }
    schedule();
    WATCHED.with_borrow(StableMap::len)
}

pub fn seconds_until_next() -> Option<u64> {
    let expires_at = WATCHED.with_borrow(|watched| watched.values().min())?;
    Some(expires_at.saturating_sub(time()).div_ceil(SECOND))
}

fn schedule() {
    if let Some(seconds) = seconds_until_next() {
        ALARM.with(|alarm| {
            alarm.set(Duration::from_secs(seconds), || {
                sweep();
            })
        });
    }
}
