//! The unconfirmed transactions: how one enters, and how it falls with its descendants.

use std::collections::BTreeSet;
use std::fmt;

use bitcoin::{OutPoint, Transaction, Txid, Weight};
use ordinals::Runestone;
use runeway_tx::{ReadPsbt, allocate};

use super::outputs::{self, Output};
use super::transactions::{self, Entry, Pool};
use super::{policy, runes};
use crate::storage::{Number, Region, Table, TxKey, next_serial, table, tx_key, txid_of};

/// One block's worth. This bounds the work of mining, evicting and reorganising.
const CAPACITY: Weight = Weight::MAX_BLOCK;

thread_local! {
    /// The weight of each transaction.
    static MEMPOOL: Table<TxKey, u64> = table(Region::Mempool);
    /// By pool address.
    static QUEUE_LENGTHS: Table<String, u32> = table(Region::QueueLengths);
}

#[derive(Debug, PartialEq, Eq)]
pub enum Rejection {
    UnknownInput(OutPoint),
    Conflict { input: OutPoint, spender: Txid },
    Policy(String),
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::UnknownInput(input) => write!(f, "input {input} does not exist"),
            Self::Conflict { input, spender } => write!(f, "input {input} is spent by {spender}"),
            Self::Policy(rule) => write!(f, "the mempool refuses it: {rule}"),
        }
    }
}

/// What becomes of a transaction whose input is already spent in the mempool.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnConflict {
    Refuse,
    Replace,
}

pub fn contains(txid: Txid) -> bool {
    MEMPOOL.with_borrow(|mempool| mempool.contains_key(&tx_key(txid)))
}

pub fn txids() -> BTreeSet<Txid> {
    MEMPOOL.with_borrow(|mempool| mempool.keys().map(txid_of).collect())
}

pub fn queue_length(pool_address: &str) -> u32 {
    QUEUE_LENGTHS.with_borrow(|lengths| lengths.get(&pool_address.to_owned())).unwrap_or(0)
}

/// Admits a transaction whose signatures are verified and which is neither here nor in a block.
/// Returns what it replaced, parents first. A rejection changes nothing.
pub fn admit(read: &ReadPsbt, pools: Vec<Pool>, on_conflict: OnConflict) -> Result<Vec<Entry>, Rejection> {
    let (inputs, conflicts) = resolve(&read.tx, on_conflict)?;
    let replaced = with_descendants(conflicts);
    policy::check(read, &replaced).map_err(Rejection::Policy)?;
    let runes = runes::carried_by(&inputs).map_err(Rejection::Policy)?;
    if read.tx.weight() > room() + weight_of(&replaced) {
        return Err(Rejection::Policy("it is full; mine a block".into()));
    }

    let dropped = drop_all(&replaced);
    let allocation = allocate(&read.tx, Runestone::decipher(&read.tx).as_ref(), &runes);
    let entry = Entry {
        txid: read.txid,
        tx: read.tx.clone(),
        prevouts: read.prevouts.clone(),
        burned: allocation.burned,
        pools,
        serial: next_serial(),
    };
    for (outpoint, prevout) in entry.inputs() {
        outputs::spend(outpoint, &prevout.script_pubkey, entry.txid);
    }
    for ((outpoint, txout), runes) in entry.outputs().zip(allocation.outputs) {
        if !txout.script_pubkey.is_op_return() {
            outputs::create(outpoint, Output { txout: txout.clone(), runes, serial: entry.serial });
        }
    }
    enter(&entry);
    transactions::record(entry);
    Ok(dropped)
}

/// The outputs that `tx` spends, and the transactions that it has to replace to do so.
fn resolve(tx: &Transaction, on_conflict: OnConflict) -> Result<(Vec<Output>, Vec<Txid>), Rejection> {
    let (mut inputs, mut conflicts) = (Vec::new(), Vec::new());
    for input in tx.input.iter().map(|input| input.previous_output) {
        inputs.push(outputs::get(input).ok_or(Rejection::UnknownInput(input))?);
        if let Some(spender) = outputs::spender(input) {
            if on_conflict == OnConflict::Refuse || !contains(spender) {
                return Err(Rejection::Conflict { input, spender });
            }
            conflicts.push(spender);
        }
    }
    Ok((inputs, conflicts))
}

/// Drops a transaction of the mempool and its descendants. Returns them, parents first.
pub fn evict(txid: Txid) -> Vec<Entry> {
    drop_all(&with_descendants([txid]))
}

fn drop_all(txids: &BTreeSet<Txid>) -> Vec<Entry> {
    let entries = parents_first(txids);
    for entry in entries.iter().rev() {
        for (outpoint, txout) in entry.outputs() {
            outputs::destroy(outpoint, &txout.script_pubkey);
        }
        for (outpoint, prevout) in entry.inputs() {
            outputs::unspend(outpoint, &prevout.script_pubkey);
        }
        leave(entry);
    }
    entries
}

pub(super) fn enter(entry: &Entry) {
    let weight = entry.tx.weight().to_wu();
    MEMPOOL.with_borrow_mut(|mempool| mempool.insert(tx_key(entry.txid), weight));
    Number::MempoolWeight.set(total_weight() + weight);
    for pool in &entry.pools {
        set_queue_length(pool, queue_length(&pool.address) + 1);
    }
}

pub(super) fn leave(entry: &Entry) {
    MEMPOOL.with_borrow_mut(|mempool| mempool.remove(&tx_key(entry.txid)));
    Number::MempoolWeight.set(total_weight() - entry.tx.weight().to_wu());
    for pool in &entry.pools {
        set_queue_length(pool, queue_length(&pool.address) - 1);
    }
}

fn set_queue_length(pool: &Pool, length: u32) {
    QUEUE_LENGTHS.with_borrow_mut(|lengths| lengths.insert(pool.address.clone(), length));
}

fn total_weight() -> u64 {
    Number::MempoolWeight.get().unwrap_or(0)
}

pub(super) fn room() -> Weight {
    CAPACITY - Weight::from_wu(total_weight())
}

pub(super) fn weight_of(txids: &BTreeSet<Txid>) -> Weight {
    MEMPOOL.with_borrow(|mempool| {
        Weight::from_wu(txids.iter().filter_map(|&txid| mempool.get(&tx_key(txid))).sum())
    })
}

pub(super) fn parents_first(txids: &BTreeSet<Txid>) -> Vec<Entry> {
    let mut entries: Vec<Entry> = txids.iter().copied().map(transactions::entry).collect();
    entries.sort_by_key(|entry| entry.serial);
    entries
}

/// The transactions of the mempool that `tx` spends from.
pub(super) fn parents(tx: &Transaction) -> Vec<Txid> {
    tx.input.iter().map(|input| input.previous_output.txid).filter(|&parent| contains(parent)).collect()
}

/// `txids`, which are in the mempool, and all that has to be mined before them.
pub fn with_ancestors(txids: impl IntoIterator<Item = Txid>) -> BTreeSet<Txid> {
    reachable(txids, |txid| parents(&transactions::entry(txid).tx))
}

pub(super) fn with_descendants(txids: impl IntoIterator<Item = Txid>) -> BTreeSet<Txid> {
    reachable(txids, outputs::children)
}

fn reachable(start: impl IntoIterator<Item = Txid>, next: impl Fn(Txid) -> Vec<Txid>) -> BTreeSet<Txid> {
    let mut found = BTreeSet::new();
    let mut unvisited: Vec<Txid> = start.into_iter().collect();
    while let Some(txid) = unvisited.pop() {
        if found.insert(txid) {
            unvisited.extend(next(txid));
        }
    }
    found
}
