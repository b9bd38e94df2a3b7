//! Decides, from what the kernel remembers of a transaction and its pool, whether the transaction may
//! run now.

use super::refusal::Refusal;
use super::request::Request;
use crate::store::{self, BookingState, PoolRecord, TxRecord};

/// All of a pool's intentions run at the call for its first. So the call for a later intention only
/// checks that the first has run.
pub(super) fn check_repeat(request: &Request) -> Result<(), Refusal> {
    match request.booking(request.called()) {
        Some(booking) if booking.state == BookingState::Applied && booking.digest == request.digest => Ok(()),
        Some(booking) if booking.state == BookingState::Applied => Err(Refusal::OtherIntentions),
        _ => Err(Refusal::FirstIntentionMissing(request.called().index)),
    }
}

/// Refuses a transaction that has executed already, or whose intentions differ from those that a pool
/// accepted.
pub(super) fn check(request: &Request, is_reapply: bool) -> Result<(), Refusal> {
    if let Some(tx) = &request.known {
        let is_named = |pool| request.parts.iter().any(|part| part.pool.id == pool);
        // Bitcoin mines the whole transaction or nothing, so the set must name every pool that has
        // accepted it.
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

/// Repeats the checks whose answer an await can change, apart from that of the pool's head.
pub(super) fn check_now(request: &Request, pool: &PoolRecord) -> Result<(), Refusal> {
    if !request.earlier().is_empty() {
        check_earlier_pools(request, store::tx(request.txid()).as_ref())?;
    }
    check_open(pool)?;
    super::funding::check(request, pool)
}

/// Refuses a pool that is shelved, or is stopped because its books lack a mined transaction.
pub(super) fn check_open(pool: &PoolRecord) -> Result<(), Refusal> {
    if pool.head.utxo.is_none() && store::is_shelved(pool) {
        return Err(Refusal::UnknownPool);
    }
    store::stopped_by(pool.id).map_or(Ok(()), |txid| Err(Refusal::Stopped(txid)))
}

/// The exchange's pools that come earlier in the set must have the transaction in their books.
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
