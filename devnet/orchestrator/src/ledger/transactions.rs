//! Every transaction that ever entered the mempool.

use bitcoin::{OutPoint, Transaction, TxOut, Txid};
use minicbor::{Decode, Encode};
use runeway_canister::Stored;
use runeway_tx::Coins;

use crate::storage::{Region, Table, TxKey, table, tx_key, txid_of};

#[derive(Clone, Debug, Decode, Encode, PartialEq, Eq)]
pub struct Pool {
    #[n(0)]
    pub exchange_id: String,
    #[n(1)]
    pub address: String,
}

#[derive(Debug, Decode, Encode)]
pub struct Entry {
    #[cbor(n(0), with = "runeway_canister::cbor::txid")]
    pub txid: Txid,
    #[cbor(n(1), with = "crate::cbor::consensus")]
    pub tx: Transaction,
    #[cbor(n(2), with = "crate::cbor::consensus")]
    pub prevouts: Vec<TxOut>,
    #[cbor(n(3), with = "crate::cbor::coins")]
    pub burned: Coins,
    /// The pools that the transaction's intentions name. Empty if it was never invoked.
    #[n(4)]
    pub pools: Vec<Pool>,
    /// The serial number of its latest admission, so a parent's is always lower than its child's.
    #[n(5)]
    pub serial: u64,
}

impl Entry {
    pub fn inputs(&self) -> impl Iterator<Item = (OutPoint, &TxOut)> {
        self.tx.input.iter().map(|input| input.previous_output).zip(&self.prevouts)
    }

    pub fn outputs(&self) -> impl Iterator<Item = (OutPoint, &TxOut)> {
        (0..).map(|vout| OutPoint::new(self.txid, vout)).zip(&self.tx.output)
    }

    /// The transaction's pools as far as the Orchestrator knows. A concealed transaction has none.
    pub fn tracked_pools(&self) -> &[Pool] {
        let is_concealed = CONCEALED.with_borrow(|concealed| concealed.contains_key(&tx_key(self.txid)));
        if is_concealed { &[] } else { &self.pools }
    }

    pub fn concerns(&self, exchange_id: &str) -> bool {
        self.tracked_pools().iter().any(|pool| pool.exchange_id == exchange_id)
    }
}

thread_local! {
    static ENTRIES: Table<TxKey, Stored<Entry>> = table(Region::Transactions);
    static LOG: Table<u64, TxKey> = table(Region::TxLog);
    static CONCEALED: Table<TxKey, ()> = table(Region::Concealed);
}

pub(super) fn conceal(txid: Txid) {
    CONCEALED.with_borrow_mut(|concealed| concealed.insert(tx_key(txid), ()));
}

pub fn find(txid: Txid) -> Option<Entry> {
    ENTRIES.with_borrow(|entries| entries.get(&tx_key(txid))).map(|stored| stored.0)
}

/// The entry of a txid that came from the log, the mempool or a block.
pub fn entry(txid: Txid) -> Entry {
    find(txid).expect("an admitted transaction is kept for ever")
}

pub fn log_length() -> u64 {
    LOG.with_borrow(|log| log.len())
}

pub fn log_page(start: u64, limit: usize) -> Vec<Txid> {
    LOG.with_borrow(|log| log.values_range(start..).take(limit).map(txid_of).collect())
}

pub(super) fn record(entry: Entry) {
    let key = tx_key(entry.txid);
    if ENTRIES.with_borrow_mut(|entries| entries.insert(key, Stored(entry))).is_none() {
        LOG.with_borrow_mut(|log| log.insert(log.len(), key));
    }
}
