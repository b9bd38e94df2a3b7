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
use super::{NETWORK, invented_txid, mempool, runes, transactions};
use crate::storage::{Region, Table, TxKey, next_serial, table, tx_key};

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
}

pub fn height() -> u32 {
    BLOCKS.with_borrow(|blocks| blocks.len() as u32)
}

pub fn tip() -> Block {
    block(height()).unwrap_or_else(|| {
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
    HEIGHTS.with_borrow(|heights| heights.get(&tx_key(txid)))
}

/// Zero unless it is confirmed.
pub fn confirmations(txid: Txid) -> u32 {
    height_of(txid).map_or(0, |confirmed_at| height() - confirmed_at + 1)
}

/// Mines `count` blocks. The first takes `txids`, which are in the mempool and include their
/// ancestors there.
pub fn extend(count: u32, txids: &BTreeSet<Txid>, timestamp: u64) -> Vec<Block> {
    let first = height() + 1;
    let mut confirmed = Vec::new();
    for entry in mempool::parents_first(txids) {
        mempool::leave(&entry);
        runes::burn(&entry.burned);
        HEIGHTS.with_borrow_mut(|heights| heights.insert(tx_key(entry.txid), first));
        confirmed.push(entry.txid);
    }
    let mine = |height| {
        // No serial comes twice, so a reorg never repeats a hash.
        let hash = BlockHash::hash(format!("block {}", next_serial()).as_bytes());
        let block = Block { height, hash, timestamp, txids: std::mem::take(&mut confirmed) };
        BLOCKS.with_borrow_mut(|blocks| blocks.insert(height, Stored(block.clone())));
        block
    };
    (first..first + count).map(mine).collect()
}

/// Replaces the latest `depth` blocks by `depth + 1` empty ones, and returns those.
/// A refusal changes nothing.
pub fn reorganise(depth: u32, timestamp: u64) -> Result<Vec<Block>, String> {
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
    }
    Ok(extend(depth + 1, &BTreeSet::new(), timestamp))
}

/// A txid that counts as confirmed at the tip. No block lists it, so no reorg undoes it.
pub(super) fn confirm_invented(serial: u64) -> Txid {
    let (txid, tip) = (invented_txid(serial), height());
    HEIGHTS.with_borrow_mut(|heights| heights.insert(tx_key(txid), tip));
    txid
}

/// Creates a confirmed output out of nothing. The runes are already issued.
pub fn conjure(txout: TxOut, runes: Coins) -> OutPoint {
    let serial = next_serial();
    let outpoint = OutPoint::new(confirm_invented(serial), 0);
    outputs::create(outpoint, Output { txout, runes, serial });
    outpoint
}
