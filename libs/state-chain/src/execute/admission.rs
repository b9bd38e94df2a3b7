//! Decides, from what the kernel remembers of a transaction, whether it may run now.

use super::refusal::Refusal;
use super::request::Request;
use crate::store::{self, BookingState, PoolRecord, TxRecord};

/// A call for a later intention of a pool needs only that the first has run.
pub(super) fn check_repeat(request: &Request) -> Result<(), Refusal> {
    match request.booking(request.called()) {
        Some(booking) if booking.state == BookingState::Applied && booking.digest == request.digest => Ok(()),
        Some(booking) if booking.state == BookingState::Applied => Err(Refusal::OtherIntentions),
        _ => Err(Refusal::FirstIntentionMissing(request.called().index)),
    }
}

pub(super) fn check(request: &Request, is_reapply: bool) -> Result<(), Refusal> {
    if let Some(tx) = &request.known {
        let is_named = |pool| request.parts.iter().any(|part| part.pool.id == pool);
        // Bitcoin takes all of it or none, so no pool that has accepted it may be left out.
        if !tx.bookings.iter().all(|booking| is_named(booking.pool))
            || tx.bookings_in(BookingState::Applied).any(|booking| booking.digest != request.digest)
        {
            return Err(Refusal::OtherIntentions);
        }
        let is_booked =
            request.booking(request.called()).is_some_and(|booking| booking.state == BookingState::Applied);
        if is_booked || tx.height.is_some() && !is_reapply {
            return Err(Refusal::AlreadyExecuted);
        }
    }
    check_earlier_pools(request, request.known.as_ref())
}

/// What an await can change beside the pool's head.
pub(super) fn check_now(request: &Request, pool: &PoolRecord) -> Result<(), Refusal> {
    if !request.earlier().is_empty() {
        check_earlier_pools(request, store::tx(request.txid()).as_ref())?;
    }
    check_open(pool)?;
    super::funding::check(request, pool)
}

pub(super) fn check_open(pool: &PoolRecord) -> Result<(), Refusal> {
    if pool.head.utxo.is_none() && store::is_shelved(pool) {
        return Err(Refusal::UnknownPool);
    }
    store::stopped_by(pool.id).map_or(Ok(()), |txid| Err(Refusal::Stopped(txid)))
}

fn check_earlier_pools(request: &Request, tx: Option<&TxRecord>) -> Result<(), Refusal> {
    for part in request.earlier() {
        match tx.and_then(|tx| tx.booking(part.pool.id)) {
            Some(booking) if booking.state == BookingState::Applied => {}
            Some(_) => return Err(Refusal::RolledBack),
            None => return Err(Refusal::EarlierPoolMissing(part.index)),
        }
    }
    Ok(())
}
