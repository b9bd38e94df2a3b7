//! Keeps each pool's state in line with Bitcoin, through blocks, reorgs and rollbacks.
//!
//! One notice from the Orchestrator can affect any number of transactions, so it only adds tasks to a
//! stored *backlog*. Each task handles one transaction or a small batch, or names another task that
//! must come first. A call runs a bounded number of tasks and leaves the rest to a timer, and no
//! transaction executes until the backlog is empty.

mod confirm;
mod finalize;
mod progress;
mod redo;
mod rollback;

use std::time::Duration;

use bitcoin::Txid;
use runeway_canister::Alarm;

pub(crate) use self::confirm::Evidence;
use self::progress::Progress;
use crate::Exchange;
use crate::store::{self, Task};

const MAX_TXS_PER_CALL: usize = 1_000;
/// As many transactions as one pool can have in one block.
const FINALIZED_PER_TASK: usize = 25;

thread_local! {
    static ALARM: Alarm = const { Alarm::new() };
}

/// Runs tasks from the backlog. Returns whether the backlog is now empty.
pub(crate) fn work<E: Exchange>() -> bool {
    let (mut handled, mut just_done) = (0, None);
    while handled < MAX_TXS_PER_CALL {
        let Some(task) = store::pop_task() else {
            return true;
        };
        handled += if matches!(task, Task::Finalize(_)) { FINALIZED_PER_TASK } else { 1 };
        match run::<E>(&task) {
            Progress::Done => just_done = Some(task),
            // `first` has just run and did not help, so waiting for it again would never end.
            Progress::After(first) if just_done.as_ref() == Some(&first) => just_done = Some(task),
            Progress::After(first) => {
                store::push_task_front(task);
                store::push_task_front(first);
            }
            Progress::Again => store::push_task_front(task),
        }
    }
    schedule_backlog::<E>();
    store::backlog_length() == 0
}

fn run<E: Exchange>(task: &Task) -> Progress {
    match *task {
        Task::Confirm(txid, height) => confirm::confirm(txid, height, Evidence::Proof),
        Task::Sight(txid, height) => confirm::confirm(txid, height, Evidence::Sighting),
        Task::Doubt(txid) => confirm::doubt(txid),
        Task::Unconfirm(txid) => confirm::unconfirm(txid),
        Task::Reorg(height) => confirm::reorg(height),
        Task::Rollback(txid, ref reason_code) => rollback::roll_back::<E>(txid, reason_code),
        Task::Release(txid) => rollback::release(txid),
        Task::Redo(txid) => redo::redo::<E>(txid),
        Task::Finalize(height) => finalize::finalize::<E>(&store::mined_in(0..=height, FINALIZED_PER_TASK)),
        Task::Prune(pool, parent) => finalize::prune(pool, parent),
    }
}

/// Sets a timer to go on with the backlog, if any is left.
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
pub(crate) fn queue_confirmations(txids: impl IntoIterator<Item = Txid>, height: u32, evidence: Evidence) {
    for txid in txids {
        store::push_task_back(evidence.task(txid, height));
    }
    if let Some(final_height) = store::tip().final_height {
        store::push_task_back(Task::Finalize(final_height));
    }
}
