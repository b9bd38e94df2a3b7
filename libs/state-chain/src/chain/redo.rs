//! Books the stored outcomes of a transaction that was undone: no validation, and no signature.

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use runeway_canister::log;

use super::progress::Progress;
use crate::store::{self, Leg, LegState, Task, TxRecord};
use crate::{Exchange, unshelve_pool};

/// REE's reason code for a transaction that lost to a conflicting one.
const CONFLICT: &str = "02";

/// Its ancestors are redone and its rivals undone. A rival in a block yields only to another block.
pub(super) fn redo<E: Exchange>(txid: Txid) -> Progress {
    let Some(mut tx) = store::tx(txid) else {
        return Progress::Done;
    };
    let stored = |leg| Some((leg, stored_parent(leg, txid)?));
    let legs: Vec<(&Leg, Txid)> = tx.legs.iter().filter_map(stored).collect();
    let is_undone_in = |leg: &Leg, parent: TxRecord| {
        parent.leg(leg.pool).is_some_and(|parents_leg| parents_leg.state != LegState::Applied)
    };
    for &(leg, parent) in &legs {
        if store::tx(parent).is_some_and(|parent| is_undone_in(leg, parent)) {
            return Progress::After(Task::Redo(parent));
        }
    }

    // Each parent is in the books now, so whatever has taken its next nonce is a rival.
    let rivals: Vec<Txid> =
        legs.iter().filter_map(|(leg, _)| Some(store::step(leg.pool, leg.nonce)?.txid)).collect();
    let is_mined = |&txid: &Txid| store::tx(txid).is_some_and(|rival| rival.height.is_some());
    match (rivals.iter().copied().find(is_mined), rivals.first()) {
        (Some(_), _) if tx.height.is_none() => return Progress::Done,
        (Some(rival), _) => return Progress::After(Task::Unconfirm(rival)),
        (None, Some(&rival)) => return Progress::After(Task::Rollback(rival, CONFLICT.to_owned())),
        (None, None) => {}
    }

    let is_in_block = tx.height.is_some();
    let booked = tx.legs.iter_mut().filter_map(|leg| book::<E>(txid, leg, is_in_block)).count();
    if booked > 0 {
        log::write("redo", &txid.to_string());
        store::save_tx(txid, TxRecord { is_final: false, ..tx });
    }
    Progress::Done
}

/// The parent of a leg that is undone and has an outcome.
fn stored_parent(leg: &Leg, txid: Txid) -> Option<Txid> {
    let parent = leg.parent().filter(|_| leg.state == LegState::Undone)?;
    store::outcome(leg.pool, parent, txid).map(|_| parent)
}

fn book<E: Exchange>(txid: Txid, leg: &mut Leg, is_in_block: bool) -> Option<()> {
    let mut pool = store::pool(leg.pool);
    let parent =
        leg.parent().filter(|&parent| leg.state == LegState::Undone && parent == pool.head.txid())?;
    let outcome = store::take_outcome(pool.id, parent, txid)?;
    if leg.nonce == 0 {
        pool.origin = txid.to_byte_array();
        // In a full exchange a shelved pool works by its address alone.
        unshelve_pool(pool.id).ok();
    }
    if is_in_block {
        pool.confirmed = outcome.head.nonce;
    }
    store::advance::<E>(pool, outcome);
    leg.state = LegState::Applied;
    Some(())
}
