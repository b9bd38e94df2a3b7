//! Finds the rolled-back transactions that Bitcoin would still take.
//!
//! Nothing makes a signature expire. Only a block with another spend of the same UTXO ends it.

use std::iter::successors;

use runeway_api::exchange::Revivable;
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;

use crate::{PoolId, store};

/// The pools that store any rolled-back transaction, in order.
pub(crate) fn candidates(after: Option<PoolId>) -> impl Iterator<Item = PoolId> {
    let next = |id: &PoolId| store::pool_with_outcomes(id.checked_add(1)?);
    successors(after.as_ref().map_or_else(|| store::pool_with_outcomes(0), next), next)
}

/// Looks at each UTXO of the pool that no block has spent: those that its queue spends, and its own.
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
