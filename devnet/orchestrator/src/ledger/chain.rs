//! The blocks of the best chain, and the height at which each transaction confirmed.

use std::ops::RangeInclusive;

use bitcoin::constants::genesis_block;
use bitcoin::hashes::Hash;
use bitcoin::{BlockHash, OutPoint, TxOut, Txid};
use minicbor::{Decode, Encode};
use runeway_canister::Stored;
use runeway_tx::Coins;

use super::NETWORK;
use super::outputs::{self, Output};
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
    /// The block's transactions, parents first.
    #[cbor(n(3), with = "crate::cbor::txids")]
    pub txids: Vec<Txid>,
}

thread_local! {
    /// The blocks from height 1. The genesis block is not stored.
    static BLOCKS: Table<u32, Stored<Block>> = table(Region::Blocks);
    static HEIGHTS: Table<TxKey, u32> = table(Region::Heights);
    /// For each height whose block was undone, the highest tip that was built on such a block.
    static STALE_TIPS: Table<u32, u32> = table(Region::StaleTips);
}

pub fn height() -> u32 {
    BLOCKS.with_borrow(|blocks| blocks.len() as u32)
}

pub fn tip() -> Block {
    at(height())
}

/// The block at `height`, which must not be above the tip.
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
    // A txid that no block lists stays confirmed when a reorg takes the tip below its height.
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

/// The number of confirmations, which is zero for an unconfirmed transaction.
pub fn confirmations(txid: Txid) -> u32 {
    height_of(txid).map_or(0, |confirmed_at| height() - confirmed_at + 1)
}

pub(super) fn push(block: Block) {
    BLOCKS.with_borrow_mut(|blocks| blocks.insert(block.height, Stored(block)));
}

/// Removes the blocks above `fork`, and remembers how high they reached.
pub(super) fn truncate(fork: u32) {
    let tip = height();
    for height in fork + 1..=tip {
        BLOCKS.with_borrow_mut(|blocks| blocks.remove(&height));
        let stale_tip = stale_tip_over(height).unwrap_or(0).max(tip);
        STALE_TIPS.with_borrow_mut(|tips| tips.insert(height, stale_tip));
    }
}

pub(super) fn confirm(txid: Txid, height: u32) {
    HEIGHTS.with_borrow_mut(|heights| heights.insert(tx_key(txid), height));
}

pub(super) fn unconfirm(txid: Txid) {
    HEIGHTS.with_borrow_mut(|heights| heights.remove(&tx_key(txid)));
}

/// A txid that counts as confirmed at the tip. No block lists it, so no reorg undoes it.
pub(super) fn confirm_invented(serial: u64) -> Txid {
    let txid = invented_txid(serial);
    confirm_unlisted(txid);
    txid
}

fn confirm_unlisted(txid: Txid) {
    confirm(txid, height_of(txid).unwrap_or_else(height));
}

/// Creates a confirmed output out of nothing. The caller has already added the runes to their supply.
pub fn conjure(txout: TxOut, runes: Coins) -> OutPoint {
    let serial = next_serial();
    let outpoint = OutPoint::new(confirm_invented(serial), 0);
    outputs::create(outpoint, Output { txout, runes, serial });
    outpoint
}

/// Like `conjure`, at a given outpoint. That must be unused, and belong to no transaction of this
/// ledger.
pub fn conjure_at(outpoint: OutPoint, txout: TxOut, runes: Coins) {
    confirm_unlisted(outpoint.txid);
    outputs::create(outpoint, Output { txout, runes, serial: next_serial() });
}

/// A txid for something that appears without a transaction, such as a faucet's output or an etching.
fn invented_txid(serial: u64) -> Txid {
    Txid::hash(&serial.to_be_bytes())
}
