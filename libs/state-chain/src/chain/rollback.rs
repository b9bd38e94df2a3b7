//! Undoes a pending transaction in all its pools. Every later transaction of those pools builds on it,
//! and is undone first.

use bitcoin::Txid;
use runeway_canister::log;

use super::progress::Progress;
use crate::store::{self, Booking, BookingState, Task, TxRecord};
use crate::throttle::Rollback;
use crate::{Exchange, absence, head, lock, throttle};

pub(super) fn roll_back<E: Exchange>(txid: Txid, reason_code: &str) -> Progress {
    lock::cancel_in_flight(txid);
    let Some(mut tx) = store::tx(txid).filter(|tx| !tx.is_final && tx.has(BookingState::Applied)) else {
        return Progress::Done;
    };
    tx.reason_code = Some(reason_code.to_owned());
    if tx.height.is_some() {
        // The notice is either late or ahead of a reorg. Bitcoin decides which.
        store::save_tx(txid, TxRecord { is_disowned: true, ..tx });
        store::push_task_front(Task::Doubt(txid));
        return Progress::Done;
    }
    let pools: Vec<_> =
        tx.bookings_in(BookingState::Applied).map(|booking| store::pool(booking.pool)).collect();
    if let Some(latest) = pools.iter().map(|pool| pool.head.txid()).find(|&latest| latest != txid) {
        return Progress::After(Task::Rollback(latest, reason_code.to_owned()));
    }

    tx.rolled_back_at = Some(rolled_back_at(&tx));
    let mut parents = Vec::new();
    for (booking, pool) in
        tx.bookings.iter_mut().filter(|booking| booking.state == BookingState::Applied).zip(pools)
    {
        let Some(parent) = head::retreat::<E>(pool) else { continue };
        throttle::forgive_child(booking.pool, txid);
        absence::forget(booking.pool, txid);
        // A signature counts as wasted only once, however often its transaction is rolled back.
        parents.extend(booking.parent.is_none().then_some((booking.pool, parent)));
        booking.set_parent(parent);
        booking.state = BookingState::Undone;
    }
    if let Some(payer) = tx.payer {
        throttle::count_rollback(Rollback { txid, payer: payer.into(), parents });
    }
    log::write("rollback", &format!("{txid}, with reason code {reason_code:?}"));
    store::save_tx(txid, TxRecord { is_disowned: false, ..tx });
    Progress::Done
}

/// The height to record for this rollback. A transaction inherits the earliest height of its
/// rolled-back rivals, so that any one of them tells how long all have waited.
fn rolled_back_at(tx: &TxRecord) -> u32 {
    let of_rival = |booking: &Booking| {
        let parent = store::step(booking.pool, booking.nonce)?.head.txid();
        store::tx(store::undone_child(booking.pool, parent)?)?.rolled_back_at
    };
    tx.bookings_in(BookingState::Applied)
        .filter_map(of_rival)
        .chain(tx.rolled_back_at)
        .fold(crate::height(), u32::min)
}

/// Carries out a rollback that was put off while a block held the transaction.
pub(super) fn release(txid: Txid) -> Progress {
    match store::tx(txid).filter(|tx| tx.is_disowned && tx.is_pending()) {
        Some(tx) => Progress::After(Task::Rollback(txid, tx.reason_code.unwrap_or_default())),
        None => Progress::Done,
    }
}
