//! The unconfirmed transactions. This module admits them, and drops them together with their
//! descendants.

use std::collections::BTreeSet;
use std::fmt;

use bitcoin::{OutPoint, Transaction, Txid, Weight};
use ordinals::Runestone;
use runeway_tx::{Coins, ReadPsbt, allocate};

use super::graph::{Graph, Node, reachable};
use super::outputs::{self, Output};
use super::policy::{self, OnConflict, limits, rules, standard};
use super::transactions::{self, Entry, Pool};
use super::{runes, time_locks};
use crate::storage::{Number, Region, Table, TxKey, next_serial, table, tx_key, txid_of};

/// One block's worth. This bounds the work of mining, evicting and reorganising.
const CAPACITY: Weight = Weight::MAX_BLOCK;

thread_local! {
    /// The weight of each transaction.
    static MEMPOOL: Table<TxKey, u64> = table(Region::Mempool);
    /// The number of unconfirmed transactions of each pool, by its address.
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

/// A transaction, and where its runes go.
pub(super) struct Admission {
    pub entry: Entry,
    runes: Vec<Coins>,
}

impl Admission {
    pub fn new(read: &ReadPsbt, inputs: &[Output], pools: Vec<Pool>) -> Result<Self, String> {
        let allocation =
            allocate(&read.tx, Runestone::decipher(&read.tx).as_ref(), &runes::carried_by(inputs)?);
        let (tx, prevouts) = (read.tx.clone(), read.prevouts.clone());
        let entry = Entry { txid: read.txid, tx, prevouts, burned: allocation.burned, pools, serial: 0 };
        Ok(Self { entry, runes: allocation.outputs })
    }

    /// The transaction's outputs, without its OP_RETURNs.
    pub fn outputs(&self) -> impl Iterator<Item = (OutPoint, Output)> {
        let outputs = self.entry.outputs().zip(&self.runes);
        outputs.filter(|((_, txout), _)| !txout.script_pubkey.is_op_return()).map(
            |((outpoint, txout), runes)| {
                (outpoint, Output { txout: txout.clone(), runes: runes.clone(), serial: self.entry.serial })
            },
        )
    }

    /// Puts the transaction into the mempool. Its inputs must be unspent.
    pub fn enter(mut self) -> Txid {
        let txid = self.entry.txid;
        self.entry.serial = next_serial();
        for (outpoint, prevout) in self.entry.inputs() {
            outputs::spend(outpoint, &prevout.script_pubkey, txid);
        }
        self.outputs().for_each(|(outpoint, output)| outputs::create(outpoint, output));
        enter(&self.entry);
        transactions::record(self.entry);
        txid
    }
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
    let admission = Admission::new(read, &inputs, pools).map_err(Rejection::Policy)?;
    let node = node_of(&admission.entry);
    let graph = clusters_of(&node.parents | &conflicts);
    let replaced = policy::check(read, &node, &graph, conflicts, on_conflict).map_err(Rejection::Policy)?;
    if read.tx.weight() > room() + weight_of(&replaced) {
        return Err(Rejection::Policy("it is full; mine a block".into()));
    }
    let dropped = drop_all(&replaced);
    admission.enter();
    Ok(dropped)
}

pub(super) fn node_of(entry: &Entry) -> Node {
    Node::new(&entry.tx, &entry.prevouts, parents(&entry.tx).into_iter().collect())
}

fn clusters_of(txids: BTreeSet<Txid>) -> Graph {
    let mut graph = Graph::default();
    reachable(txids, |txid| {
        let node = node_of(&transactions::entry(txid));
        let relatives = node.parents.iter().copied().chain(outputs::children(txid)).collect();
        graph.insert(txid, node);
        relatives
    });
    graph
}

/// The outputs that `tx` spends, and the transactions that it has to replace to do so.
fn resolve(tx: &Transaction, on_conflict: OnConflict) -> Result<(Vec<Output>, BTreeSet<Txid>), Rejection> {
    let (mut inputs, mut conflicts) = (Vec::new(), BTreeSet::new());
    for input in tx.input.iter().map(|input| input.previous_output) {
        inputs.push(outputs::get(input).ok_or(Rejection::UnknownInput(input))?);
        if let Some(spender) = outputs::spender(input) {
            if on_conflict == OnConflict::Refuse || !contains(spender) {
                return Err(Rejection::Conflict { input, spender });
            }
            conflicts.insert(spender);
        }
    }
    Ok((inputs, conflicts))
}

/// Drops a transaction of the mempool and its descendants. Returns them, parents first.
pub fn evict(txid: Txid) -> Vec<Entry> {
    evict_all([txid])
}

pub(super) fn evict_all(txids: impl IntoIterator<Item = Txid>) -> Vec<Entry> {
    drop_all(&reachable(txids, outputs::children))
}

/// Drops what a node would not keep after a reorg: transactions that are time-locked or not standard,
/// and the latest of a cluster that is now too large. Returns them, parents first.
pub(super) fn evict_unfit() -> Vec<Entry> {
    let (mut kept, mut unfit, rules) = (Graph::default(), BTreeSet::new(), rules::current());
    for entry in parents_first(&txids()) {
        let node = node_of(&entry);
        let is_fit = node.parents.is_disjoint(&unfit)
            && standard::check(&entry.tx, &node, rules).is_ok()
            && time_locks::check(&entry.tx).is_ok()
            && limits::check_cluster(&node, &kept).is_ok();
        if is_fit {
            kept.insert(entry.txid, node);
        } else {
            unfit.insert(entry.txid);
        }
    }
    drop_all(&unfit)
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

/// Hides a transaction from the REE side, and takes it out of its pools' queues.
pub fn conceal(txid: Txid) {
    let pending = transactions::find(txid).filter(|_| contains(txid));
    pending.iter().for_each(leave);
    transactions::conceal(txid);
    pending.iter().for_each(enter);
}

/// Moves a transaction of the mempool to the queues of these pools.
pub fn set_pools(txid: Txid, pools: Vec<Pool>) {
    let entry = transactions::entry(txid);
    leave(&entry);
    let entry = Entry { pools, ..entry };
    enter(&entry);
    transactions::record(entry);
}

pub(super) fn enter(entry: &Entry) {
    let weight = entry.tx.weight().to_wu();
    MEMPOOL.with_borrow_mut(|mempool| mempool.insert(tx_key(entry.txid), weight));
    Number::MempoolWeight.set(total_weight() + weight);
    for pool in entry.tracked_pools() {
        set_queue_length(pool, queue_length(&pool.address) + 1);
    }
}

pub(super) fn leave(entry: &Entry) {
    MEMPOOL.with_borrow_mut(|mempool| mempool.remove(&tx_key(entry.txid)));
    Number::MempoolWeight.set(total_weight() - entry.tx.weight().to_wu());
    for pool in entry.tracked_pools() {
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

fn weight_of(txids: &BTreeSet<Txid>) -> Weight {
    MEMPOOL.with_borrow(|mempool| {
        Weight::from_wu(txids.iter().filter_map(|&txid| mempool.get(&tx_key(txid))).sum())
    })
}

pub fn parents_first(txids: &BTreeSet<Txid>) -> Vec<Entry> {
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
