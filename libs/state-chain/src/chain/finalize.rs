//! Forgets what can no longer change: the steps of final transactions, and their rivals' outcomes.

use std::collections::BTreeMap;

use bitcoin::Txid;
use runeway_canister::{decode, log};

use super::progress::Progress;
use crate::store::{self, Leg, LegState, Task};
use crate::{Exchange, PoolId};

/// `mined` has each transaction with its height.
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
            forget_step(leg);
        }
        (tx.is_final, tx.payer) = (true, None);
        store::save_tx(txid, tx);
    }
    if mined.is_empty() { Progress::Done } else { Progress::Again }
}

fn forget_step(leg: &mut Leg) {
    (leg.terms, leg.parent, leg.signature) = (Vec::new(), None, None);
    let Some(step) = store::remove_step(leg.pool, leg.nonce) else { return };
    // The first fundings that release 0.1.0 accepted need not conflict with each other.
    if leg.nonce > 0 || store::take_fundings(leg.pool).is_some() {
        queue_pruning(leg.pool, step.head.txid());
    }
}

/// Drops one transaction that builds on `parent` and can never be mined, from all its pools.
pub(super) fn prune(pool: PoolId, parent: Txid) -> Progress {
    let Some(txid) = store::undone_child(pool, parent) else {
        return Progress::Done;
    };
    let mut tx = store::tx(txid).expect("an outcome is of a stored transaction");
    for leg in tx.legs.iter_mut().filter(|leg| leg.state != LegState::Applied) {
        let parent = if leg.pool == pool { Some(parent) } else { leg.parent() };
        if parent.and_then(|parent| store::take_outcome(leg.pool, parent, txid)).is_some() {
            log::count("pruned_outcome");
        }
        leg.signature = None;
        queue_pruning(leg.pool, txid);
    }
    store::save_tx(txid, tx);
    Progress::Again
}

fn queue_pruning(pool: PoolId, parent: Txid) {
    if store::undone_child(pool, parent).is_some() {
        store::push_task_back(Task::Prune(pool, parent));
    }
}
