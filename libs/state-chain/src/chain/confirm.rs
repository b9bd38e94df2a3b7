//! Moves a transaction between pending, confirmed and final.
//!
//! Each spends its predecessor's output, so none is ever in a later block than its successor.
//! Keeping that true is what makes missed blocks and the order of a block's list harmless.

use std::collections::BTreeMap;

use bitcoin::Txid;
use runeway_canister::decode;

use super::Progress;
use crate::store::{self, LegState, Task, TxRecord};
use crate::{Exchange, PoolId};

pub(super) fn confirm(txid: Txid, height: u32) -> Progress {
    let Some(mut tx) = store::tx(txid) else {
        return Progress::Done;
    };
    if tx.is_final && tx.has(LegState::Applied) {
        return Progress::Done;
    }
    let height = tx.height.map_or(height, |known| known.min(height));
    for leg in tx.legs_in(LegState::Applied).filter(|leg| leg.nonce > 0) {
        if let Some((parent_txid, parent)) = tx_at(leg.pool, leg.nonce - 1)
            && parent.height.is_none_or(|parent_height| parent_height > height)
        {
            return Progress::After(Task::Confirm(parent_txid, height));
        }
    }

    for leg in &mut tx.legs {
        let mut pool = store::pool(leg.pool);
        match leg.state {
            LegState::Applied => pool.confirmed = pool.confirmed.max(leg.nonce + 1),
            LegState::Undone if pool.has_replaced(leg) => leg.state = LegState::Stray,
            LegState::Undone | LegState::Stray => {}
        }
        store::publish_pool(pool);
    }
    tx.height = Some(height);
    store::save_tx(txid, tx);
    Progress::Done
}

pub(super) fn unconfirm(txid: Txid) -> Progress {
    // A final transaction that the books lack may still be let go: it only stops its pools.
    let in_block = |tx: &TxRecord| tx.height.is_some() && !(tx.is_final && tx.has(LegState::Applied));
    let Some(mut tx) = store::tx(txid).filter(in_block) else {
        return Progress::Done;
    };
    for leg in tx.legs_in(LegState::Applied) {
        if let Some((child_txid, _)) = tx_at(leg.pool, leg.nonce + 1).filter(|(_, child)| in_block(child)) {
            return Progress::After(Task::Unconfirm(child_txid));
        }
    }

    for leg in &mut tx.legs {
        let mut pool = store::pool(leg.pool);
        match leg.state {
            LegState::Applied => pool.confirmed = pool.confirmed.min(leg.nonce),
            LegState::Undone | LegState::Stray => leg.state = LegState::Undone,
        }
        store::publish_pool(pool);
    }
    (tx.height, tx.is_final) = (None, false);
    store::save_tx(txid, tx);
    Progress::Done
}

/// Forgets how to undo these transactions, each given with its height.
pub(super) fn finalize<E: Exchange>(mined: &[(u32, Txid)]) -> Progress {
    let read =
        |&(height, txid)| (height, txid, store::tx(txid).expect("the index lists stored transactions"));
    let mut txs: Vec<_> = mined.iter().map(read).collect();
    // A B-tree that loses its keys in order rebalances less.
    txs.sort_by_key(|(height, _, tx)| (*height, tx.legs.first().map(|leg| (leg.pool, leg.nonce))));
    let mut block_ends = BTreeMap::new();
    for (height, txid, mut tx) in txs {
        for leg in tx.legs.iter_mut().filter(|leg| leg.state == LegState::Applied) {
            let block_end = block_ends
                .entry((leg.pool, height))
                .or_insert_with(|| store::last_step_mined(leg.pool, height..=height));
            if *block_end == Some((height, leg.nonce))
                && let Some(books) = store::books_after(leg.pool, leg.nonce)
            {
                E::on_final(leg.pool, height, &decode(&books));
            }
            store::remove_step(leg.pool, leg.nonce);
            leg.terms.clear();
        }
        tx.is_final = true;
        store::save_tx(txid, tx);
    }
    if mined.is_empty() { Progress::Done } else { Progress::Again }
}

/// The transaction that executed on a pool's `nonce`, unless it is final.
fn tx_at(pool: PoolId, nonce: u64) -> Option<(Txid, TxRecord)> {
    let txid = store::step(pool, nonce)?.txid;
    Some((txid, store::tx(txid)?))
}
