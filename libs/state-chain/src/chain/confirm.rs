//! Records which block holds a transaction, and how certain that is.
//!
//! A pool's transaction spends the output of its *parent*, the pool's transaction before it. So it is
//! never in an earlier block than its parent, and never more certain. Keeping that true makes missed
//! blocks, and the order of a block's list, harmless.

use bitcoin::Txid;

use super::progress::Progress;
use crate::store::{self, Booking, BookingState, Task, TxRecord};

/// Why the exchange believes that a transaction is in a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// The Orchestrator announced the block, or the Bitcoin canister shows it as deep as finality.
    Proof,
    /// Only the Bitcoin canister shows the block, which is recent. If a reorg removes it, the exchange
    /// may never be told.
    Sighting,
}

impl Evidence {
    /// The evidence for the height that `tx` has on record.
    pub fn of(tx: &TxRecord) -> Self {
        if tx.is_unproven { Self::Sighting } else { Self::Proof }
    }

    pub(super) fn task(self, txid: Txid, height: u32) -> Task {
        match self {
            Self::Proof => Task::Confirm(txid, height),
            Self::Sighting => Task::Sight(txid, height),
        }
    }

    /// Whether this evidence, for a block at `height`, says more than the record does.
    fn adds_to(self, tx: &TxRecord, height: u32) -> bool {
        !tx.is_final
            && (tx.height.is_none_or(|known| known > height) || tx.is_unproven && self == Self::Proof)
    }
}

/// Records that a transaction is mined, after its ancestors. If it was rolled back, it is redone next.
pub(super) fn confirm(txid: Txid, height: u32, evidence: Evidence) -> Progress {
    let Some(mut tx) = store::tx(txid).filter(|tx| !tx.is_settled() || tx.has(BookingState::Undone)) else {
        return Progress::Done;
    };
    // A proof replaces the height of a sighting, whose block may have gone since.
    let known = tx.height.filter(|_| !tx.is_unproven || evidence == Evidence::Sighting);
    let height = known.map_or(height, |known| known.min(height));
    for parent in tx.bookings.iter().filter_map(parent_of) {
        if let Some(known) = store::tx(parent).filter(|known| evidence.adds_to(known, height)) {
            // A mined child shows that its parent is mined, but not that the parent is in a later block
            // than the one where it was seen.
            return Progress::After(
                evidence.task(parent, known.height.map_or(height, |seen| seen.min(height))),
            );
        }
    }

    for booking in &mut tx.bookings {
        let mut pool = store::pool(booking.pool);
        match booking.state {
            BookingState::Applied => pool.confirmed = pool.confirmed.max(booking.nonce + 1),
            _ if store::is_stray(&pool, booking) => booking.state = BookingState::Stray,
            _ => booking.state = BookingState::Undone,
        }
        store::publish_pool(pool);
    }
    let is_undone = tx.has(BookingState::Undone);
    match evidence {
        Evidence::Proof => (tx.is_unproven, tx.is_disowned) = (false, false),
        Evidence::Sighting if tx.height.is_none() => (tx.is_unproven, tx.is_disowned) = (true, is_undone),
        Evidence::Sighting => {}
    }
    tx.height = Some(height);
    store::save_tx(txid, tx);
    if is_undone {
        store::push_task_front(Task::Redo(txid));
    }
    Progress::Done
}

/// Marks a confirmed transaction as unproven, after its descendants, so that it cannot become final.
pub(super) fn doubt(txid: Txid) -> Progress {
    let is_proven = |tx: &TxRecord| tx.height.is_some() && !tx.is_final && !tx.is_unproven;
    let Some(tx) = store::tx(txid).filter(is_proven) else {
        return Progress::Done;
    };
    if let Some(child) = child_that(&tx, is_proven) {
        return Progress::After(Task::Doubt(child));
    }
    store::save_tx(txid, TxRecord { is_unproven: true, ..tx });
    Progress::Done
}

/// Unconfirms the transactions from `height` on, one at a time.
pub(super) fn reorg(height: u32) -> Progress {
    let heights = || height..=u32::MAX;
    match store::mined_in(heights(), 1).pop().or_else(|| store::unproven_in(heights(), 1).pop()) {
        Some((_, txid)) => Progress::After(Task::Unconfirm(txid)),
        None => Progress::Done,
    }
}

/// Takes a transaction out of its block, after its descendants. The books do not change.
pub(super) fn unconfirm(txid: Txid) -> Progress {
    // A final transaction may still be unconfirmed if the books lack it, since all that it does is stop
    // its pools.
    let in_block = |tx: &TxRecord| tx.height.is_some() && !tx.is_settled();
    let Some(mut tx) = store::tx(txid).filter(in_block) else {
        return Progress::Done;
    };
    if let Some(child) = child_that(&tx, in_block) {
        return Progress::After(Task::Unconfirm(child));
    }

    for booking in &mut tx.bookings {
        let mut pool = store::pool(booking.pool);
        match booking.state {
            BookingState::Applied => pool.confirmed = pool.confirmed.min(booking.nonce),
            BookingState::Undone | BookingState::Stray => booking.state = BookingState::Undone,
        }
        store::publish_pool(pool);
    }
    if tx.is_disowned {
        // The task goes last, so that the replacing block can confirm the transaction first.
        store::push_task_back(Task::Release(txid));
    }
    (tx.height, tx.is_final, tx.is_unproven) = (None, false, false);
    store::save_tx(txid, tx);
    Progress::Done
}

/// The parent of a transaction in one pool, where that parent may still need confirming.
fn parent_of(booking: &Booking) -> Option<Txid> {
    let nonce = booking.nonce.checked_sub(1)?;
    match booking.state {
        BookingState::Applied => store::step(booking.pool, nonce).map(|step| step.txid),
        BookingState::Undone | BookingState::Stray => booking.parent(),
    }
}

/// A transaction in the books that builds directly on `tx`.
fn child_that(tx: &TxRecord, is_wanted: impl Fn(&TxRecord) -> bool) -> Option<Txid> {
    let steps = tx
        .bookings_in(BookingState::Applied)
        .filter_map(|booking| store::step(booking.pool, booking.nonce + 1));
    steps.map(|step| step.txid).find(|&child| store::tx(child).is_some_and(|child| is_wanted(&child)))
}
