//! Stores the transactions whose commissions may still be counted. The records are in stable memory, so
//! a field's number is never reused.

use std::cell::RefCell;

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_canister::{StableMap, Stored, cbor, memory};

type Key = [u8; 32];

/// A transaction that the router follows. Times are in nanoseconds.
#[derive(Clone, Decode, Encode)]
pub struct Followed {
    /// One commission for each partner.
    #[n(0)]
    pub commissions: Vec<Commission>,
    #[n(1)]
    pub stage: Stage,
    /// When the transaction was prepared.
    #[n(2)]
    pub since: u64,
    #[n(3)]
    pub due_at: u64,
}

#[derive(Clone, Decode, Encode)]
pub struct Commission {
    #[n(0)]
    pub partner: String,
    #[cbor(n(1), with = "cbor::coin")]
    pub coin: CoinId,
    #[n(2)]
    pub amount: u128,
}

#[derive(Clone, Copy, PartialEq, Decode, Encode)]
#[cbor(index_only)]
pub enum Stage {
    #[n(0)]
    Unseen,
    /// An exchange has executed the transaction.
    #[n(1)]
    Seen,
    /// The commissions are in the totals. The record stays a while, so that a slow call that builds the
    /// same transaction cannot count them twice.
    #[n(2)]
    Counted,
}

thread_local! {
    static RECORDS: RefCell<StableMap<Key, Stored<Followed>>> = StableMap::init(memory(4)).into();
    /// All records, in order of `due_at`.
    static AGENDA: RefCell<StableMap<(u64, Key), ()>> = StableMap::init(memory(5)).into();
    /// The unseen records, in order of `since`.
    static UNSEEN: RefCell<StableMap<(u64, Key), ()>> = StableMap::init(memory(6)).into();
}

pub fn open() {
    RECORDS.with(|_| AGENDA.with(|_| UNSEEN.with(|_| ())));
}

pub fn get(txid: Txid) -> Option<Followed> {
    RECORDS.with_borrow(|records| records.get(txid.as_byte_array())).map(|stored| stored.0)
}

pub fn put(txid: Txid, tx: Followed) {
    remove(txid);
    let key = txid.to_byte_array();
    AGENDA.with_borrow_mut(|agenda| agenda.insert((tx.due_at, key), ()));
    if tx.stage == Stage::Unseen {
        UNSEEN.with_borrow_mut(|unseen| unseen.insert((tx.since, key), ()));
    }
    RECORDS.with_borrow_mut(|records| records.insert(key, Stored(tx)));
}

pub fn remove(txid: Txid) {
    let key = txid.to_byte_array();
    if let Some(Stored(tx)) = RECORDS.with_borrow_mut(|records| records.remove(&key)) {
        AGENDA.with_borrow_mut(|agenda| agenda.remove(&(tx.due_at, key)));
        UNSEEN.with_borrow_mut(|unseen| unseen.remove(&(tx.since, key)));
    }
}

/// Removes the oldest unseen transaction, if there are more than `most` of them.
pub fn keep_unseen(most: u64) {
    if let Some((_, key)) = UNSEEN.with_borrow(|unseen| unseen.keys().next().filter(|_| unseen.len() > most))
    {
        remove(Txid::from_byte_array(key));
    }
}

pub fn next_due_at() -> Option<u64> {
    AGENDA.with_borrow(|agenda| agenda.keys().next()).map(|(due_at, _)| due_at)
}

pub fn due(now: u64, limit: usize) -> Vec<(Txid, Followed)> {
    AGENDA.with_borrow(|agenda| {
        let keys = agenda.keys().take_while(|(due_at, _)| *due_at <= now).take(limit);
        keys.map(|(_, key)| Txid::from_byte_array(key)).filter_map(|txid| Some((txid, get(txid)?))).collect()
    })
}
