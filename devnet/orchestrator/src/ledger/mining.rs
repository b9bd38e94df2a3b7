//! Adds blocks to the chain and takes them off again. Their transactions leave the mempool, or return to
//! it.

use std::collections::BTreeSet;

use bitcoin::hashes::Hash;
use bitcoin::{BlockHash, Txid};

use super::chain::{self, Block};
use super::transactions::{self, Entry};
use super::{mempool, runes};
use crate::storage::next_serial;

/// Mines `count` blocks. The first takes `txids`, which must be in the mempool and include their
/// unconfirmed ancestors.
pub fn extend(count: u32, txids: &BTreeSet<Txid>, timestamp: u64) -> Vec<Block> {
    let none = BTreeSet::new();
    (0..count).map(|mined| append(if mined == 0 { txids } else { &none }, None, timestamp)).collect()
}

pub(super) fn append(txids: &BTreeSet<Txid>, hash: Option<BlockHash>, timestamp: u64) -> Block {
    let height = chain::height() + 1;
    let mut confirmed = Vec::new();
    for entry in mempool::parents_first(txids) {
        mempool::leave(&entry);
        runes::burn(&entry.burned);
        chain::confirm(entry.txid, height);
        confirmed.push(entry.txid);
    }
    // No serial comes twice, so a reorg never repeats a hash.
    let hash = hash.unwrap_or_else(|| BlockHash::hash(format!("block {}", next_serial()).as_bytes()));
    let block = Block { height, hash, timestamp, txids: confirmed };
    chain::push(block.clone());
    block
}

/// Replaces the latest `depth` blocks by `depth + 1` empty ones. Returns the new blocks, and what the
/// mempool dropped. A refusal changes nothing.
pub fn reorganise(depth: u32, timestamp: u64) -> Result<(Vec<Block>, Vec<Entry>), String> {
    disconnect(depth)?;
    Ok((extend(depth + 1, &BTreeSet::new(), timestamp), mempool::evict_unfit()))
}

/// Removes the latest `depth` blocks, and returns what the mempool dropped.
/// A refusal changes nothing.
pub fn undo(depth: u32) -> Result<Vec<Entry>, String> {
    disconnect(depth)?;
    Ok(mempool::evict_unfit())
}

fn disconnect(depth: u32) -> Result<(), String> {
    let tip = chain::height();
    let fork = tip.checked_sub(depth).ok_or_else(|| format!("the chain is only {tip} blocks high"))?;
    let mut room = mempool::room();
    let mut returning = Vec::new();
    for entry in chain::blocks(fork + 1..=tip).flat_map(|block| block.txids).map(transactions::entry) {
        room = room.checked_sub(entry.tx.weight()).ok_or("the mempool has no room for these blocks")?;
        returning.push(entry);
    }

    for entry in &returning {
        chain::unconfirm(entry.txid);
        runes::unburn(&entry.burned);
        mempool::enter(entry);
    }
    chain::truncate(fork);
    Ok(())
}
