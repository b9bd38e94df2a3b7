//! The backlog: the tasks that blocks and rollbacks have left to do, in order. It is in stable memory,
//! so an upgrade loses no task.

use runeway_canister::Stored;

use super::regions::BACKLOG;
use super::tasks::Task;

/// Where an empty backlog starts, so that it can grow at both ends.
const MIDDLE: u64 = 1 << 63;

pub(crate) fn backlog_length() -> u64 {
    BACKLOG.with_borrow(|backlog| backlog.len())
}

pub(crate) fn push_task_back(task: Task) {
    BACKLOG.with_borrow_mut(|backlog| {
        let place = backlog.keys().next_back().map_or(MIDDLE, |last| last + 1);
        backlog.insert(place, Stored(task));
    });
}

pub(crate) fn push_task_front(task: Task) {
    BACKLOG.with_borrow_mut(|backlog| {
        let place = backlog.keys().next().map_or(MIDDLE, |first| first - 1);
        backlog.insert(place, Stored(task));
    });
}

pub(crate) fn pop_task() -> Option<Task> {
    BACKLOG.with_borrow_mut(|backlog| backlog.pop_first()).map(|(_, stored)| stored.0)
}
