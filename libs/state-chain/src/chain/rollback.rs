//! Undoes a transaction, after every later one in each of its pools.

use bitcoin::Txid;
use runeway_canister::log;

use super::progress::Progress;
use crate::store::{self, Leg, LegState, Task, TxRecord};
use crate::throttle::Fall;
use crate::{Exchange, absence, lock, throttle};

pub(super) fn roll_back<E: Exchange>(txid: Txid, reason_code: &str) -> Progress {
    lock::cancel_in_flight(txid);
    let Some(mut tx) = store::tx(txid).filter(|tx| !tx.is_final && tx.has(LegState::Applied)) else {
        return Progress::Done;
    };
    tx.reason_code = Some(reason_code.to_owned());
    if tx.height.is_some() {
        // The notice is either late or ahead of a reorg. Bitcoin decides which.
        store::save_tx(txid, TxRecord { is_disowned: true, ..tx });
        store::push_task_front(Task::Doubt(txid));
        return Progress::Done;
    }
    let pools: Vec<_> = tx.legs_in(LegState::Applied).map(|leg| store::pool(leg.pool)).collect();
    if let Some(latest) = pools.iter().map(|pool| pool.head.txid()).find(|&latest| latest != txid) {
        return Progress::After(Task::Rollback(latest, reason_code.to_owned()));
    }

    tx.fell_at = Some(fell_at(&tx));
    let mut parents = Vec::new();
    for (leg, pool) in tx.legs.iter_mut().filter(|leg| leg.state == LegState::Applied).zip(pools) {
        let Some(parent) = store::retreat::<E>(pool) else { continue };
        throttle::forgive_child(leg.pool, txid);
        absence::forget(leg.pool, txid);
        // A signature is wasted once, however often it falls.
        parents.extend(leg.parent.is_none().then_some((leg.pool, parent)));
        leg.set_parent(parent);
        leg.state = LegState::Undone;
    }
    if let Some(payer) = tx.payer {
        throttle::count_fall(Fall { txid, payer: payer.into(), parents });
    }
    log::write("rollback", &format!("{txid}, with reason code {reason_code:?}"));
    store::save_tx(txid, TxRecord { is_disowned: false, ..tx });
    Progress::Done
}

/// Rivals pass on the earliest height, so that any one of them tells how long all have waited.
fn fell_at(tx: &TxRecord) -> u32 {
    let of_rival = |leg: &Leg| {
        let parent = store::step(leg.pool, leg.nonce)?.head.txid();
        store::tx(store::undone_child(leg.pool, parent)?)?.fell_at
    };
    tx.legs_in(LegState::Applied).filter_map(of_rival).chain(tx.fell_at).fold(crate::height(), u32::min)
}

pub(super) fn release(txid: Txid) -> Progress {
    match store::tx(txid).filter(|tx| tx.is_disowned && tx.is_pending()) {
        Some(tx) => Progress::After(Task::Rollback(txid, tx.reason_code.unwrap_or_default())),
        None => Progress::Done,
    }
}
