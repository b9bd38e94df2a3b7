//! Moves a pool's *head*, its current state, forward or back by one transaction.
//!
//! Going forward stores a *step*: the books and positions as the transaction found them. Going back
//! restores them, and stores the transaction's *outcome*, what it had left, so that it can be redone.
//! Until then an outcome needs no copy, since it is the head or what the next step found, and most
//! transactions are never undone.

use bitcoin::Txid;
use runeway_canister::decode;

use crate::store::{self, Outcome, PoolRecord, PositionImage, Step};
use crate::{Exchange, PoolId};

/// Makes `outcome` the pool's head, and keeps a step that undoes it.
pub(crate) fn advance<E: Exchange>(mut pool: PoolRecord, outcome: Outcome) {
    let positions = replace_positions::<E>(pool.id, outcome.positions);
    let head = std::mem::replace(&mut pool.head, outcome.head);
    store::insert_step(pool.id, Step { txid: pool.head.txid(), head, positions });
    store::publish_pool(pool);
}

/// Undoes the pool's last step and stores its outcome. Returns the txid of the new head, or `None`
/// if that step is final.
pub(crate) fn retreat<E: Exchange>(mut pool: PoolRecord) -> Option<Txid> {
    let step = store::remove_step(pool.id, pool.head.nonce.checked_sub(1)?)?;
    let parent = step.head.txid();
    let positions = replace_positions::<E>(pool.id, step.positions);
    let head = std::mem::replace(&mut pool.head, step.head);
    store::insert_outcome(pool.id, parent, Outcome { head, positions });
    pool.confirmed = pool.confirmed.min(pool.head.nonce);
    store::publish_pool(pool);
    Some(parent)
}

/// Writes these positions, and returns the values that they replace.
fn replace_positions<E: Exchange>(pool: PoolId, images: Vec<PositionImage>) -> Vec<PositionImage> {
    let rank = |bytes: &[u8]| E::rank(&decode(bytes));
    images.into_iter().map(|image| store::replace_position(pool, image, rank)).collect()
}
