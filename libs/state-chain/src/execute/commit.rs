//! Writes a transaction that has passed every check into its pool.

use bitcoin::OutPoint;
use bitcoin::hashes::Hash;

use super::funding;
use super::request::Request;
use crate::chain::{self, Evidence};
use crate::store::{self, Booking, BookingState, Outcome, PoolRecord, TxRecord};
use crate::{Exchange, head};

pub(super) fn commit<E: Exchange>(
    request: &Request,
    mut pool: PoolRecord,
    outcome: Outcome,
    signature: Option<[u8; 64]>,
    payer: OutPoint,
) {
    let txid = request.txid();
    let mut tx = store::tx(txid).unwrap_or_default();
    let parent = tx.booking(pool.id).and_then(|booking| booking.parent);
    if parent.is_some() {
        store::take_outcome(pool.id, pool.head.txid(), txid);
    }
    if pool.head.nonce == 0 {
        funding::record(request, &pool);
        pool.origin = txid.to_byte_array();
    }
    tx.bookings.retain(|booking| booking.pool != pool.id);
    tx.bookings.push(Booking {
        pool: pool.id,
        nonce: pool.head.nonce,
        state: BookingState::Applied,
        digest: request.digest,
        index: request.called().index,
        terms: Vec::new(),
        origin: pool.origin,
        parent,
        signature: signature.map(Into::into),
    });
    head::advance::<E>(pool, outcome);

    let (height, evidence) = (tx.height, Evidence::of(&tx));
    let (initiator, payer) = (request.initiator.script_pubkey(), Some(payer.into()));
    store::save_tx(txid, TxRecord { initiator, payer, is_final: false, ..tx });
    if let Some(height) = height {
        chain::queue_confirmations([txid], height, evidence);
        chain::work::<E>();
    }
}
