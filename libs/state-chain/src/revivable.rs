//! Finds the *revivable* transactions: those that were rolled back, and that Bitcoin would still mine.
//!
//! A signature never expires. It becomes useless only when a block holds another spend of the same UTXO.

use std::iter::successors;

use runeway_api::exchange::Revivable;
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;

use crate::{PoolId, store};

/// The pools that store any rolled-back transaction, in order of id.
pub(crate) fn candidates(after: Option<PoolId>) -> impl Iterator<Item = PoolId> {
    let next = |id: &PoolId| store::pool_with_outcomes(id.checked_add(1)?);
    successors(after.as_ref().map_or_else(|| store::pool_with_outcomes(0), next), next)
}

/// Finds the pool's oldest revivable transaction. It looks at each UTXO of the pool that no block has
/// spent: those that pending transactions spend, and the current one.
pub(crate) fn find(id: PoolId) -> Option<Revivable> {
    let pool = store::pool(id);
    let queue = (pool.confirmed..pool.head.nonce).take(MAX_QUEUE_LENGTH as usize);
    let unspent = queue.filter_map(|nonce| store::step(id, nonce)?.head.utxo).chain(pool.head.utxo);
    let rolled_back = unspent.filter_map(|utxo| store::undone_child(id, utxo.txid));
    let (since_height, txid) =
        rolled_back.filter_map(|txid| Some((store::tx(txid)?.rolled_back_at.unwrap_or(0), txid))).min()?;
    Some(Revivable {
        is_unopposed: store::undone_child(id, pool.head.txid()).is_some(),
        pool_address: pool.address,
        txid: txid.into(),
        since_height,
    })
}
