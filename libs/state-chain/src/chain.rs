//! Follows Bitcoin: blocks, reorgs and rollbacks.
//!
//! One notification can affect any number of transactions, so it only queues tasks. Each task
//! handles one transaction or a small batch, or names another task that has to come first. A call
//! runs a bounded number of them and leaves the rest to a timer; nothing executes in between.

mod blocks;
mod confirm;
mod rollback;

use std::time::Duration;

use runeway_canister::Alarm;

pub use self::blocks::{new_block, unconfirm_txs};
pub use self::rollback::rollback_tx;
use crate::Exchange;
use crate::store::{self, Task};

const MAX_TXS_PER_CALL: usize = 1_000;
/// What one pool can have in one block.
const FINALIZED_PER_TASK: usize = 25;

thread_local! {
    static ALARM: Alarm = const { Alarm::new() };
}

enum Progress {
    Done,
    /// Run this, then try again.
    After(Task),
    /// There may be more of the same.
    Again,
}

/// Works on the backlog, and says whether that emptied it.
pub(crate) fn work<E: Exchange>() -> bool {
    let mut handled = 0;
    while handled < MAX_TXS_PER_CALL {
        let Some(task) = store::pop_task() else {
            return true;
        };
        handled += if matches!(task, Task::Finalize(_)) { FINALIZED_PER_TASK } else { 1 };
        match run::<E>(&task) {
            Progress::Done => {}
            Progress::Again => store::push_task_front(task),
            Progress::After(first) => {
                store::push_task_front(task);
                store::push_task_front(first);
            }
        }
    }
    schedule_backlog::<E>();
    store::backlog_length() == 0
}

fn run<E: Exchange>(task: &Task) -> Progress {
    match *task {
        Task::Confirm(txid, height) => confirm::confirm(txid, height),
        Task::Unconfirm(txid) => confirm::unconfirm(txid),
        Task::Rollback(txid, ref reason_code) => rollback::roll_back::<E>(txid, reason_code),
        Task::Reorg(height) => match store::mined_in(height..=u32::MAX, 1).first() {
            Some(&(_, txid)) => Progress::After(Task::Unconfirm(txid)),
            None => Progress::Done,
        },
        Task::Finalize(height) => confirm::finalize::<E>(&store::mined_in(0..=height, FINALIZED_PER_TASK)),
    }
}

pub(crate) fn schedule_backlog<E: Exchange>() {
    if store::backlog_length() > 0 {
        ALARM.with(|alarm| {
            alarm.set(Duration::ZERO, || {
                work::<E>();
            })
        });
    }
}

/// Queues the confirmation of `txids`, and the finality that may follow from it.
pub(crate) fn queue_confirmations(txids: impl IntoIterator<Item = bitcoin::Txid>, height: u32) {
    for txid in txids {
        store::push_task_back(Task::Confirm(txid, height));
    }
    if let Some(final_height) = store::tip().final_height {
        store::push_task_back(Task::Finalize(final_height));
    }
}
