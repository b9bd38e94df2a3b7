//! Recent blocks, and the backlog of work that blocks and rollbacks leave.

use std::ops::RangeBounds;

use runeway_canister::{StableValue, Stored};

use super::{BACKLOG, BLOCKS, Block, TIP, Task, Tip};

/// Where an empty backlog starts, so that it can grow at both ends.
const MIDDLE: u64 = 1 << 63;

pub(crate) fn tip() -> Tip {
    TIP.with(StableValue::get)
}

pub(crate) fn set_tip(tip: Tip) {
    TIP.with(|stored| stored.set(tip));
}

pub(crate) fn block(height: u32) -> Option<Block> {
    BLOCKS.with_borrow(|blocks| blocks.get(&height)).map(|stored| stored.0)
}

pub(crate) fn insert_block(height: u32, block: Block) {
    BLOCKS.with_borrow_mut(|blocks| blocks.insert(height, Stored(block)));
}

pub(crate) fn block_heights(range: impl RangeBounds<u32>) -> Vec<u32> {
    BLOCKS.with_borrow(|blocks| blocks.keys_range(range).collect())
}

pub(crate) fn remove_blocks(range: impl RangeBounds<u32>) {
    for height in block_heights(range) {
        BLOCKS.with_borrow_mut(|blocks| blocks.remove(&height));
    }
}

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
