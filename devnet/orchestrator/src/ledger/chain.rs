//! The blocks of the best chain, and the height at which each transaction confirmed.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use bitcoin::constants::genesis_block;
use bitcoin::hashes::Hash;
use bitcoin::{BlockHash, OutPoint, TxOut, Txid};
use minicbor::{Decode, Encode};
use runeway_canister::Stored;
use runeway_tx::Coins;

use super::outputs::{self, Output};
use super::transactions::{self, Entry};
use super::{NETWORK, invented_txid, mempool, runes};
use crate::storage::{Region, Table, TxKey, next_serial, table, tx_key};

const MEDIAN_TIME_BLOCKS: u32 = 11;

#[derive(Clone, Debug, Decode, Encode)]
pub struct Block {
    #[n(0)]
    pub height: u32,
    #[cbor(n(1), with = "crate::cbor::consensus")]
    pub hash: BlockHash,
    /// In seconds since 1970.
    #[n(2)]
    pub timestamp: u64,
    /// Parents first.
    #[cbor(n(3), with = "crate::cbor::txids")]
    pub txids: Vec<Txid>,
}

thread_local! {
    /// From height 1.
    static BLOCKS: Table<u32, Stored<Block>> = table(Region::Blocks);
    static HEIGHTS: Table<TxKey, u32> = table(Region::Heights);
    /// For a height whose block was undone, the highest tip that was built on such a block.
    static STALE_TIPS: Table<u32, u32> = table(Region::StaleTips);
}

pub fn height() -> u32 {
    BLOCKS.with_borrow(|blocks| blocks.len() as u32)
}

pub fn tip() -> Block {
    at(height())
}

/// `height` is that of the tip at most.
pub fn at(height: u32) -> Block {
    block(height).unwrap_or_else(|| {
        let header = genesis_block(NETWORK).header;
        Block { height: 0, hash: header.block_hash(), timestamp: header.time.into(), txids: Vec::new() }
    })
}

/// The blocks at these heights, each read when it is reached. The genesis is not among them.
pub fn blocks(heights: RangeInclusive<u32>) -> impl Iterator<Item = Block> {
    heights.filter_map(block)
}

fn block(height: u32) -> Option<Block> {
    BLOCKS.with_borrow(|blocks| blocks.get(&height)).map(|stored| stored.0)
}

pub fn height_of(txid: Txid) -> Option<u32> {
    // What no block lists stays confirmed when the tip falls below it.
    HEIGHTS.with_borrow(|heights| heights.get(&tx_key(txid))).map(|confirmed_at| confirmed_at.min(height()))
}

/// The median of the times of the block at `height` and the ten before it.
pub fn median_time_past(height: u32) -> u64 {
    let heights = (height + 1).saturating_sub(MEDIAN_TIME_BLOCKS)..=height;
    let mut times: Vec<u64> = heights.map(|height| at(height).timestamp).collect();
    times.sort_unstable();
    times[times.len() / 2]
}

/// The tip of the longest undone chain that had a block of its own at `height`.
pub fn stale_tip_over(height: u32) -> Option<u32> {
    STALE_TIPS.with_borrow(|tips| tips.get(&height))
}

/// Zero unless it is confirmed.
pub fn confirmations(txid: Txid) -> u32 {
    height_of(txid).map_or(0, |confirmed_at| height() - confirmed_at + 1)
}

/// Mines `count` blocks. The first takes `txids`, which are in the mempool and include their
/// ancestors there.
pub fn extend(count: u32, txids: &BTreeSet<Txid>, timestamp: u64) -> Vec<Block> {
    let none = BTreeSet::new();
    (0..count).map(|mined| append(if mined == 0 { txids } else { &none }, None, timestamp)).collect()
}

pub(super) fn append(txids: &BTreeSet<Txid>, hash: Option<BlockHash>, timestamp: u64) -> Block {
    let height = height() + 1;
    let mut confirmed = Vec::new();
    for entry in mempool::parents_first(txids) {
        mempool::leave(&entry);
        runes::burn(&entry.burned);
        HEIGHTS.with_borrow_mut(|heights| heights.insert(tx_key(entry.txid), height));
        confirmed.push(entry.txid);
    }
    // No serial comes twice, so a reorg never repeats a hash.
    let hash = hash.unwrap_or_else(|| BlockHash::hash(format!("block {}", next_serial()).as_bytes()));
    let block = Block { height, hash, timestamp, txids: confirmed };
    BLOCKS.with_borrow_mut(|blocks| blocks.insert(height, Stored(block.clone())));
    block
}

/// Replaces the latest `depth` blocks by `depth + 1` empty ones. Returns those, and what the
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
    let tip = height();
    let fork = tip.checked_sub(depth).ok_or_else(|| format!("the chain is only {tip} blocks high"))?;
    let mut room = mempool::room();
    let mut returning = Vec::new();
    for entry in blocks(fork + 1..=tip).flat_map(|block| block.txids).map(transactions::entry) {
        room = room.checked_sub(entry.tx.weight()).ok_or("the mempool has no room for these blocks")?;
        returning.push(entry);
    }

    for entry in &returning {
        HEIGHTS.with_borrow_mut(|heights| heights.remove(&tx_key(entry.txid)));
        runes::unburn(&entry.burned);
        mempool::enter(entry);
    }
    for height in fork + 1..=tip {
        BLOCKS.with_borrow_mut(|blocks| blocks.remove(&height));
        let stale_tip = stale_tip_over(height).unwrap_or(0).max(tip);
        STALE_TIPS.with_borrow_mut(|tips| tips.insert(height, stale_tip));
    }
    Ok(())
}

/// A txid that counts as confirmed at the tip. No block lists it, so no reorg undoes it.
pub(super) fn confirm_invented(serial: u64) -> Txid {
    let txid = invented_txid(serial);
    confirm_unlisted(txid);
    txid
}

fn confirm_unlisted(txid: Txid) {
    let confirmed_at = height_of(txid).unwrap_or_else(height);
    HEIGHTS.with_borrow_mut(|heights| heights.insert(tx_key(txid), confirmed_at));
}

/// Creates a confirmed output out of nothing. The runes are already issued.
pub fn conjure(txout: TxOut, runes: Coins) -> OutPoint {
    let serial = next_serial();
    let outpoint = OutPoint::new(confirm_invented(serial), 0);
    outputs::create(outpoint, Output { txout, runes, serial });
    outpoint
}

/// The same, at an outpoint that is free and of no transaction of this ledger.
pub fn conjure_at(outpoint: OutPoint, txout: TxOut, runes: Coins) {
    confirm_unlisted(outpoint.txid);
    outputs::create(outpoint, Output { txout, runes, serial: next_serial() });
}
