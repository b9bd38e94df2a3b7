//! Compares what Bitcoin shows with a pool's books, and queues the tasks that make them agree.

use bitcoin::Txid;
use runeway_api::exchange::ChainError;
use runeway_canister::log;

use super::lookup::Found;
use crate::PoolId;
use crate::chain::{self, Evidence};
use crate::store::{self, BookingState, Task};

/// The most rolled-back ancestors of a mined transaction that are followed back towards the books.
const MAX_BRANCH_LENGTH: usize = 1_000;

pub(super) fn queue_tasks(id: PoolId, found: &Found) -> Result<(), ChainError> {
    let pool = store::pool(id);
    let shared = found.utxo.map_or(0, |(txid, _)| steps_in_common(id, txid));
    if pool.confirmed > shared {
        // The books have confirmed a transaction that Bitcoin does not show. The Bitcoin canister may
        // only be slower than REE.
        if found.tip < crate::height() {
            return Err(ChainError::BitcoinBehind { bitcoin_height: found.tip, height: crate::height() });
        }
        let is_unproven = |txid| store::tx(txid).is_some_and(|tx| tx.is_unproven);
        let disputed = store::step(id, shared).map(|step| step.txid);
        let Some(disputed) = disputed.filter(|&txid| found.utxo.is_some() || is_unproven(txid)) else {
            log::write("contradiction", &pool.address);
            store::set_contradicted(id, true);
            return Err(ChainError::Contradicted);
        };
        store::push_task_back(Task::Unconfirm(disputed));
    }
    store::set_contradicted(id, false);
    if let Some((txid, height)) = found.utxo {
        let is_deep = found.tip.saturating_sub(height) >= store::config().finality_depth;
        chain::queue_confirmations(
            [txid],
            height,
            if is_deep { Evidence::Proof } else { Evidence::Sighting },
        );
    }
    Ok(())
}

/// How many of the transactions in the pool's books are `txid` or its ancestors.
fn steps_in_common(id: PoolId, mut txid: Txid) -> u64 {
    let mut at_most = 0;
    for _ in 0..MAX_BRANCH_LENGTH {
        let Some(booking) = store::tx(txid).and_then(|tx| tx.booking(id).cloned()) else { break };
        if booking.state == BookingState::Applied {
            return booking.nonce + 1;
        }
        at_most = booking.nonce;
        let Some(parent) = booking.parent() else { break };
        txid = parent;
    }
    at_most
}
