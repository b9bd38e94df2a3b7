//! Puts a transaction that was rolled back into the books again, usually because it was mined after
//! all. Its stored *outcomes*, the books and positions that it first left in each pool, are written
//! back. Nothing is validated or signed.

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use runeway_canister::log;

use super::progress::Progress;
use crate::store::{self, Booking, BookingState, Task, TxRecord};
use crate::{Exchange, head, unshelve_pool};

/// REE's reason code for a transaction that lost to a conflicting one.
const CONFLICT: &str = "02";

/// Redoes the transaction's ancestors, undoes its rivals, and then books it. A rival that is in a block
/// yields only to a transaction that is in a block too.
pub(super) fn redo<E: Exchange>(txid: Txid) -> Progress {
    let Some(mut tx) = store::tx(txid) else {
        return Progress::Done;
    };
    let stored = |booking| Some((booking, stored_parent(booking, txid)?));
    let bookings: Vec<(&Booking, Txid)> = tx.bookings.iter().filter_map(stored).collect();
    let is_undone_in = |booking: &Booking, parent: TxRecord| {
        parent
            .booking(booking.pool)
            .is_some_and(|parents_booking| parents_booking.state != BookingState::Applied)
    };
    for &(booking, parent) in &bookings {
        if store::tx(parent).is_some_and(|parent| is_undone_in(booking, parent)) {
            return Progress::After(Task::Redo(parent));
        }
    }

    // Each parent is in the books now, so whatever has taken its next nonce is a rival.
    let rivals: Vec<Txid> = bookings
        .iter()
        .filter_map(|(booking, _)| Some(store::step(booking.pool, booking.nonce)?.txid))
        .collect();
    let is_mined = |&txid: &Txid| store::tx(txid).is_some_and(|rival| rival.height.is_some());
    match (rivals.iter().copied().find(is_mined), rivals.first()) {
        (Some(_), _) if tx.height.is_none() => return Progress::Done,
        (Some(rival), _) => return Progress::After(Task::Unconfirm(rival)),
        (None, Some(&rival)) => return Progress::After(Task::Rollback(rival, CONFLICT.to_owned())),
        (None, None) => {}
    }

    let is_in_block = tx.height.is_some();
    let booked = tx.bookings.iter_mut().filter_map(|booking| book::<E>(txid, booking, is_in_block)).count();
    if booked > 0 {
        log::write("redo", &txid.to_string());
        store::save_tx(txid, TxRecord { is_final: false, ..tx });
    }
    Progress::Done
}

/// The transaction's parent in this pool, if the booking is undone and its outcome is stored.
fn stored_parent(booking: &Booking, txid: Txid) -> Option<Txid> {
    let parent = booking.parent().filter(|_| booking.state == BookingState::Undone)?;
    store::outcome(booking.pool, parent, txid).map(|_| parent)
}

/// Moves one pool to the stored outcome. Returns `None` if the pool is not at the transaction's parent,
/// or has no such outcome.
fn book<E: Exchange>(txid: Txid, booking: &mut Booking, is_in_block: bool) -> Option<()> {
    let mut pool = store::pool(booking.pool);
    let parent = booking
        .parent()
        .filter(|&parent| booking.state == BookingState::Undone && parent == pool.head.txid())?;
    let outcome = store::take_outcome(pool.id, parent, txid)?;
    if booking.nonce == 0 {
        pool.origin = txid.to_byte_array();
        // In a full exchange the pool stays shelved, and can still be used by its address.
        unshelve_pool(pool.id).ok();
    }
    if is_in_block {
        pool.confirmed = outcome.head.nonce;
    }
    head::advance::<E>(pool, outcome);
    booking.state = BookingState::Applied;
    Some(())
}
