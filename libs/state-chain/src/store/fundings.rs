//! Records each pool's first fundings, and which pool replaced which after a funding was rolled back.

use runeway_canister::Stored;

use super::records::{Fundings, PoolRecord};
use super::regions::{FUNDINGS, LATEST, ORIGINALS};
use super::tx_record::Booking;
use crate::PoolId;

pub(crate) fn fundings(pool: PoolId) -> Option<Fundings> {
    FUNDINGS.with_borrow(|all| all.get(&pool)).map(|stored| stored.0)
}

pub(crate) fn set_fundings(pool: PoolId, fundings: Fundings) {
    FUNDINGS.with_borrow_mut(|all| all.insert(pool, Stored(fundings)));
}

pub(crate) fn take_fundings(pool: PoolId) -> Option<Fundings> {
    FUNDINGS.with_borrow_mut(|all| all.remove(&pool)).map(|stored| stored.0)
}

/// Whether `booking` descends from another first funding than the books do, and Bitcoin can hold both
/// fundings. Only release 0.1.0 accepted such a pair.
pub(crate) fn is_stray(pool: &PoolRecord, booking: &Booking) -> bool {
    pool.head.utxo.is_some() && pool.origin != booking.origin && fundings(pool.id).is_none()
}

/// The original pool that `id` replaces, directly or through others. A pool that replaces none is its
/// own original.
pub fn original_pool(id: PoolId) -> PoolId {
    ORIGINALS.with_borrow(|originals| originals.get(&id)).unwrap_or(id)
}

/// The pool that was opened last in the place of `id`, or else `id`.
pub fn latest_pool(id: PoolId) -> PoolId {
    LATEST.with_borrow(|latest| latest.get(&original_pool(id))).unwrap_or(id)
}

pub(crate) fn set_successor(id: PoolId, successor: PoolId) {
    let original = original_pool(id);
    ORIGINALS.with_borrow_mut(|originals| originals.insert(successor, original));
    LATEST.with_borrow_mut(|latest| latest.insert(original, successor));
}
