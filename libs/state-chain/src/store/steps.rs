//! Stores each pool's *steps*. A step records what one transaction found in the pool, which is enough
//! to undo it. It is kept until the transaction is final.

use bitcoin::Txid;
use runeway_canister::Stored;

use super::pools;
use super::records::Step;
use super::regions::STEPS;
use crate::PoolId;

pub(crate) fn step(pool: PoolId, nonce: u64) -> Option<Step> {
    STEPS.with_borrow(|steps| steps.get(&(pool, nonce))).map(|stored| stored.0)
}

pub(crate) fn insert_step(pool: PoolId, step: Step) {
    STEPS.with_borrow_mut(|steps| steps.insert((pool, step.head.nonce), Stored(step)));
}

pub(crate) fn remove_step(pool: PoolId, nonce: u64) -> Option<Step> {
    STEPS.with_borrow_mut(|steps| steps.remove(&(pool, nonce))).map(|stored| stored.0)
}

/// The books as the transaction at `nonce` left them. `None` if the next transaction is final.
pub(crate) fn books_after(pool: PoolId, nonce: u64) -> Option<Vec<u8>> {
    let head = step(pool, nonce + 1).map_or_else(|| pools::pool(pool).head, |successor| successor.head);
    (head.nonce == nonce + 1).then_some(head.books)
}

/// The nonce and txid of each step from `nonce` on.
pub(crate) fn steps_from(pool: PoolId, nonce: u64, limit: usize) -> Vec<(u64, Txid)> {
    STEPS.with_borrow(|steps| {
        let later = steps.values_range((pool, nonce)..=(pool, u64::MAX));
        later.take(limit).map(|Stored(step)| (step.head.nonce, step.txid)).collect()
    })
}
