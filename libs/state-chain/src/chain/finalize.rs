//! Frees storage once a transaction is final. Its *steps*, the records that could undo it, are deleted.
//! So are the stored outcomes of its *rivals*, which spend the same UTXO and can now never be mined.

use std::collections::BTreeMap;

use bitcoin::Txid;
use runeway_canister::{decode, log};

use super::progress::Progress;
use crate::store::{self, Booking, BookingState, Task};
use crate::{Exchange, PoolId};

/// Makes these transactions final. `mined` has each with the height of its block.
pub(super) fn finalize<E: Exchange>(mined: &[(u32, Txid)]) -> Progress {
    let read =
        |&(height, txid)| (height, txid, store::tx(txid).expect("the index lists stored transactions"));
    let mut txs: Vec<_> = mined.iter().map(read).collect();
    // A B-tree rebalances less when its keys are removed in order.
    txs.sort_by_key(|(height, _, tx)| {
        (*height, tx.bookings.first().map(|booking| (booking.pool, booking.nonce)))
    });
    let mut block_ends = BTreeMap::new();
    for (height, txid, mut tx) in txs {
        for booking in tx.bookings.iter_mut().filter(|booking| booking.state == BookingState::Applied) {
            let block_end = block_ends
                .entry((booking.pool, height))
                .or_insert_with(|| store::last_step_mined(booking.pool, height..=height));
            if *block_end == Some((height, booking.nonce))
                && let Some(books) = store::books_after(booking.pool, booking.nonce)
            {
                E::on_final(booking.pool, height, &decode(&books));
            }
            if E::FOLLOWS_EACH_TX {
                report_final::<E>(booking);
            }
            forget_step(booking);
        }
        (tx.is_final, tx.payer) = (true, None);
        store::save_tx(txid, tx);
    }
    if mined.is_empty() { Progress::Done } else { Progress::Again }
}

/// Tells the exchange of each transaction whose books are about to become unreadable.
///
/// The books that a transaction left are kept in the next step, so they can be read only while both
/// steps exist. Whichever of the two goes first reports them. If that is the later one, the earlier
/// transaction is final too, since it is an ancestor.
fn report_final<E: Exchange>(booking: &Booking) {
    for nonce in booking.nonce.saturating_sub(1)..=booking.nonce {
        if let Some((step, books)) =
            store::step(booking.pool, nonce).zip(store::books_after(booking.pool, nonce))
        {
            E::on_final_tx(booking.pool, step.txid, &decode(&books));
        }
    }
}

fn forget_step(booking: &mut Booking) {
    (booking.terms, booking.parent, booking.signature) = (Vec::new(), None, None);
    let Some(step) = store::remove_step(booking.pool, booking.nonce) else { return };
    // The first fundings that release 0.1.0 accepted need not conflict, so their rivals may still be
    // mined and are kept.
    if booking.nonce > 0 || store::take_fundings(booking.pool).is_some() {
        queue_pruning(booking.pool, step.head.txid());
    }
}

/// Drops one transaction that builds on `parent` and can never be mined, from all its pools.
pub(super) fn prune(pool: PoolId, parent: Txid) -> Progress {
    let Some(txid) = store::undone_child(pool, parent) else {
        return Progress::Done;
    };
    let mut tx = store::tx(txid).expect("an outcome is of a stored transaction");
    for booking in tx.bookings.iter_mut().filter(|booking| booking.state != BookingState::Applied) {
        let parent = if booking.pool == pool { Some(parent) } else { booking.parent() };
        if parent.and_then(|parent| store::take_outcome(booking.pool, parent, txid)).is_some() {
            log::count("pruned_outcome");
        }
        booking.signature = None;
        queue_pruning(booking.pool, txid);
    }
    store::save_tx(txid, tx);
    Progress::Again
}

fn queue_pruning(pool: PoolId, parent: Txid) {
    if store::undone_child(pool, parent).is_some() {
        store::push_task_back(Task::Prune(pool, parent));
    }
}
