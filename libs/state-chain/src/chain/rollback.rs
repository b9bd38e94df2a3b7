//! Undoes a transaction, after every later one in each of its pools.

use bitcoin::Txid;
use ree_types::exchange_interfaces::RollbackTxArgs;
use runeway_canister::log;

use super::{Progress, work};
use crate::Exchange;
use crate::config::only_orchestrator;
use crate::execute::cancel_in_flight;
use crate::store::{self, Leg, LegState, Task};

const MAX_REASON_CHARS: usize = 64;
/// REE's reason codes for a transaction that never left the Orchestrator.
const BEFORE_BROADCAST: [&str; 3] = ["51", "70", "71"];

pub fn rollback_tx<E: Exchange>(args: RollbackTxArgs) -> Result<(), String> {
    only_orchestrator()?;
    let txid: Txid = args.txid.into();
    if store::tx(txid).is_some_and(|tx| tx.is_final && tx.has(LegState::Applied)) {
        return Err(format!("{txid} is final and cannot be rolled back"));
    }
    let reason_code = args.reason_code.chars().take(MAX_REASON_CHARS).collect();
    store::push_task_back(Task::Rollback(txid, reason_code));
    work::<E>();
    Ok(())
}

/// A transaction that is in a block keeps its height, and so stops its pools until a reorg
/// removes that block or a reapply restores the books.
pub(super) fn roll_back<E: Exchange>(txid: Txid, reason_code: &str) -> Progress {
    cancel_in_flight(txid);
    let Some(mut tx) = store::tx(txid).filter(|tx| !tx.is_final && tx.has(LegState::Applied)) else {
        return Progress::Done;
    };
    for leg in tx.legs_in(LegState::Applied) {
        if let Some(latest) = store::pool(leg.pool).head.utxo.filter(|utxo| utxo.txid != txid) {
            return Progress::After(Task::Rollback(latest.txid, reason_code.to_owned()));
        }
    }

    for leg in tx.legs.iter_mut().filter(|leg| leg.state == LegState::Applied) {
        undo::<E>(leg);
    }
    log::write("rollback", &format!("{txid}, with reason code {reason_code:?}"));
    tx.reason_code = Some(reason_code.to_owned());
    tx.was_broadcast |= !BEFORE_BROADCAST.contains(&reason_code);
    store::save_tx(txid, tx);
    Progress::Done
}

fn undo<E: Exchange>(leg: &mut Leg) {
    let step = store::remove_step(leg.pool, leg.nonce).expect("a step is kept until it is final");
    for image in step.positions {
        store::replace_position::<E>(leg.pool, image);
    }
    let mut pool = store::pool(leg.pool);
    pool.head = step.head;
    pool.confirmed = pool.confirmed.min(leg.nonce);
    store::publish_pool(pool);
    leg.state = LegState::Undone;
}
