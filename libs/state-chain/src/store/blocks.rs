//! Reads and writes the recent blocks that the Orchestrator announced, and the chain's tip.

use std::ops::RangeBounds;

use runeway_canister::{StableValue, Stored};

use super::records::{Block, Tip};
use super::regions::{BLOCKS, TIP};

pub(crate) fn tip() -> Tip {
    TIP.with(StableValue::get)
}

/// The height of the latest block, or zero before the first.
pub fn height() -> u32 {
    tip().height.unwrap_or(0)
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

/// The timestamps of the latest blocks, newest first.
pub(crate) fn block_times(limit: usize) -> Vec<u64> {
    BLOCKS.with_borrow(|blocks| blocks.values().rev().take(limit).map(|stored| stored.0.timestamp).collect())
}
