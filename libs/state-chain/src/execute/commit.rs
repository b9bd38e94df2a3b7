//! Writes a validated transaction into its pool.

use bitcoin::hashes::Hash;

use super::{Refusal, Request, Start};
use crate::store::{self, Head, Leg, LegState, PoolRecord, PositionImage, Step, Task, TxRecord};
use crate::{Exchange, chain};

/// REE's reason code for a transaction that lost to a conflicting one.
const CONFLICT: &str = "02";

/// What a transaction leaves behind in one pool.
pub(super) struct Outcome {
    pub head: Head,
    pub positions: Vec<PositionImage>,
    pub terms: Vec<u8>,
}

pub(super) fn commit<E: Exchange>(
    request: &Request,
    mut pool: PoolRecord,
    start: &Start,
    outcome: Outcome,
) -> Result<(), Refusal> {
    let (txid, id, nonce) = (request.txid(), pool.id, start.head.nonce);
    // Only a reapply starts below the head, where it finds itself or a rival.
    if nonce < pool.head.nonce {
        let occupant = store::step(id, nonce).expect("a reapply starts at a stored step").txid;
        if occupant == txid {
            return Ok(());
        }
        store::push_task_back(Task::Rollback(occupant, CONFLICT.to_owned()));
        if !chain::work::<E>() {
            return Err(Refusal::Backlog);
        }
        pool = store::pool(id);
    }

    if nonce == 0 {
        pool.origin = txid.to_byte_array();
        // In a full exchange a shelved pool works by its address alone.
        crate::unshelve_pool(id).ok();
    }
    let origin = pool.origin;
    let positions =
        outcome.positions.into_iter().map(|image| store::replace_position::<E>(id, image)).collect();
    let head = std::mem::replace(&mut pool.head, outcome.head);
    store::insert_step(id, Step { txid, head, positions });
    store::publish_pool(pool);

    let initiator = request.initiator.script_pubkey();
    let mut tx = TxRecord { initiator, ..store::tx(txid).unwrap_or_default() };
    tx.legs.retain(|leg| leg.pool != id && leg.digest == request.digest);
    tx.legs.push(Leg {
        pool: id,
        nonce,
        state: LegState::Applied,
        digest: request.digest,
        index: request.first_index,
        terms: outcome.terms,
        origin,
    });
    save_and_reconfirm::<E>(request, tx);
    Ok(())
}

/// Lets the pool go on without a transaction whose first funding was replaced.
pub(super) fn settle_stray<E: Exchange>(request: &Request) {
    if let Some(mut tx) = store::tx(request.txid()) {
        for leg in tx.legs.iter_mut().filter(|leg| leg.pool == request.pool) {
            leg.state = LegState::Stray;
        }
        save_and_reconfirm::<E>(request, tx);
    }
}

/// A transaction that is reapplied after it was mined takes its place in its block again.
fn save_and_reconfirm<E: Exchange>(request: &Request, mut tx: TxRecord) {
    let height = tx.height;
    tx.is_final = false;
    store::save_tx(request.txid(), tx);
    if let Some(height) = height {
        chain::queue_confirmations([request.txid()], height);
        chain::work::<E>();
    }
}
