//! Decides, from what the kernel remembers of a transaction, on which state it may run.

use super::{Refusal, Request};
use crate::store::{self, Head, Leg, LegState, PoolRecord, TxRecord};

/// The most later transactions that a reapply looks past.
const MAX_REAPPLY_DEPTH: u64 = 1_000;

pub(super) enum Admission {
    Run(Start),
    /// The books have it already and no signature is needed.
    Booked,
    /// See `LegState::Stray`.
    Stray,
}

#[derive(PartialEq, Eq)]
pub(super) struct Start {
    pub head: Head,
    /// Those of the first run, for a reapply.
    pub terms: Option<Vec<u8>>,
}

pub(super) fn admit(request: &Request, pool: &PoolRecord) -> Result<Admission, Refusal> {
    let tx = store::tx(request.txid());
    if let Some(tx) = &tx {
        check_same_run(request, tx)?;
    }
    let known = tx.as_ref().and_then(|tx| Some((tx, tx.leg(pool.id)?)));
    match known {
        Some((_, leg)) if request.is_repeat && leg.state != LegState::Undone => Ok(Admission::Booked),
        _ if request.is_repeat => Err(Refusal::FirstIntentionMissing(request.first_index)),
        Some((tx, leg)) if request.is_reapply => admit_reapply(pool, tx, leg),
        Some((_, leg)) if leg.state == LegState::Applied => Err(Refusal::AlreadyExecuted),
        _ if pool.head.utxo.is_none() && store::is_shelved(pool) => Err(Refusal::UnknownPool),
        _ => match store::stopped_by(pool.id) {
            Some(txid) => Err(Refusal::Stopped(txid)),
            None => Ok(Admission::Run(Start { head: pool.head.clone(), terms: None })),
        },
    }
}

/// Once a transaction could be mined it keeps its intention set, because all its pools may have to
/// reapply it. And none of its pools runs after an earlier one fell.
fn check_same_run(request: &Request, tx: &TxRecord) -> Result<(), Refusal> {
    if tx.legs.iter().any(|leg| leg.digest != request.digest) {
        let is_kept = tx.was_broadcast || tx.has(LegState::Applied) || tx.height.is_some();
        return if is_kept || request.is_reapply { Err(Refusal::OtherIntentions) } else { Ok(()) };
    }
    if tx.legs_in(LegState::Undone).any(|leg| leg.index < request.first_index) {
        return Err(Refusal::RolledBack);
    }
    Ok(())
}

fn admit_reapply(pool: &PoolRecord, tx: &TxRecord, leg: &Leg) -> Result<Admission, Refusal> {
    let is_mined = tx.height.is_some();
    match leg.state {
        LegState::Applied if is_mined => return Ok(Admission::Booked),
        LegState::Applied => {}
        _ if is_mined && pool.has_replaced(leg) => return Ok(Admission::Stray),
        _ if leg.nonce < pool.confirmed => return Err(Refusal::RivalConfirmed(leg.nonce)),
        _ => {}
    }
    let later = pool.head.nonce.checked_sub(leg.nonce);
    let later = later.ok_or(Refusal::StaleNonce { expected: pool.head.nonce, got: leg.nonce })?;
    if later > MAX_REAPPLY_DEPTH {
        let (limit, got) = (MAX_REAPPLY_DEPTH as usize, later as usize);
        return Err(Refusal::Limit { what: "later transactions", limit, got });
    }
    let head = store::step(pool.id, leg.nonce).map_or_else(|| pool.head.clone(), |step| step.head);
    Ok(Admission::Run(Start { head, terms: Some(leg.terms.clone()) }))
}
