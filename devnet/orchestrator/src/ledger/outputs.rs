//! The outputs of every transaction in a block or in the mempool, and what spends them.

use std::ops::Bound;

use bitcoin::hashes::{Hash, sha256};
use bitcoin::{OutPoint, Script, TxOut, Txid};
use minicbor::{Decode, Encode};
use runeway_api::{CoinId, Utxo};
use runeway_canister::Stored;
use runeway_tx::Coins;

use crate::storage::{Region, Table, TxKey, table, tx_key, txid_of};

#[derive(Clone, Debug, Decode, Encode, PartialEq, Eq)]
pub struct Output {
    #[cbor(n(0), with = "crate::cbor::consensus")]
    pub txout: TxOut,
    #[cbor(n(1), with = "crate::cbor::coins")]
    pub runes: Coins,
    /// The serial number of the output's transaction. It changes if that is dropped and comes back.
    #[n(2)]
    pub serial: u64,
}

impl Output {
    /// The output's runes and sats.
    pub fn coins(&self) -> Coins {
        let mut coins = self.runes.clone();
        coins.set(CoinId::btc(), self.txout.value.to_sat().into());
        coins
    }
}

pub fn utxo(outpoint: OutPoint, txout: &TxOut, runes: &Coins) -> Utxo {
    Utxo { txid: outpoint.txid.into(), vout: outpoint.vout, sats: txout.value.to_sat(), coins: runes.into() }
}

type OutPointKey = (TxKey, u32);
/// The script's hash, then the outpoint.
type UnspentKey = ([u8; 32], TxKey, u32);

thread_local! {
    static OUTPUTS: Table<OutPointKey, Stored<Output>> = table(Region::Outputs);
    static SPENDERS: Table<OutPointKey, TxKey> = table(Region::Spenders);
    static UNSPENT: Table<UnspentKey, ()> = table(Region::UnspentByScript);
}

fn key(outpoint: OutPoint) -> OutPointKey {
    (tx_key(outpoint.txid), outpoint.vout)
}

fn unspent_key(script: &Script, outpoint: OutPoint) -> UnspentKey {
    (sha256::Hash::hash(script.as_bytes()).to_byte_array(), tx_key(outpoint.txid), outpoint.vout)
}

/// Finds an output, spent or not.
pub fn get(outpoint: OutPoint) -> Option<Output> {
    OUTPUTS.with_borrow(|outputs| outputs.get(&key(outpoint))).map(|stored| stored.0)
}

pub fn spender(outpoint: OutPoint) -> Option<Txid> {
    SPENDERS.with_borrow(|spenders| spenders.get(&key(outpoint))).map(txid_of)
}

/// The spender of each spent output of a transaction.
pub fn children(txid: Txid) -> Vec<Txid> {
    let outputs = (tx_key(txid), 0)..=(tx_key(txid), u32::MAX);
    SPENDERS.with_borrow(|spenders| spenders.values_range(outputs).map(txid_of).collect())
}

/// Up to `limit` of a script's unspent outputs, in an order that never changes.
pub fn unspent(script: &Script, after: Option<OutPoint>, limit: usize) -> Vec<OutPoint> {
    let start = match after {
        Some(outpoint) => Bound::Excluded(unspent_key(script, outpoint)),
        None => Bound::Included(unspent_key(script, OutPoint::new(txid_of([0; 32]), 0))),
    };
    let end = Bound::Included(unspent_key(script, OutPoint::new(txid_of([u8::MAX; 32]), u32::MAX)));
    UNSPENT.with_borrow(|unspent| {
        let keys = unspent.keys_range((start, end)).take(limit);
        keys.map(|(_, txid, vout)| OutPoint::new(txid_of(txid), vout)).collect()
    })
}

pub(super) fn create(outpoint: OutPoint, output: Output) {
    UNSPENT.with_borrow_mut(|unspent| unspent.insert(unspent_key(&output.txout.script_pubkey, outpoint), ()));
    OUTPUTS.with_borrow_mut(|outputs| outputs.insert(key(outpoint), Stored(output)));
}

pub(super) fn destroy(outpoint: OutPoint, script: &Script) {
    UNSPENT.with_borrow_mut(|unspent| unspent.remove(&unspent_key(script, outpoint)));
    OUTPUTS.with_borrow_mut(|outputs| outputs.remove(&key(outpoint)));
}

pub(super) fn spend(outpoint: OutPoint, script: &Script, spender: Txid) {
    UNSPENT.with_borrow_mut(|unspent| unspent.remove(&unspent_key(script, outpoint)));
    SPENDERS.with_borrow_mut(|spenders| spenders.insert(key(outpoint), tx_key(spender)));
}

pub(super) fn unspend(outpoint: OutPoint, script: &Script) {
    UNSPENT.with_borrow_mut(|unspent| unspent.insert(unspent_key(script, outpoint), ()));
    SPENDERS.with_borrow_mut(|spenders| spenders.remove(&key(outpoint)));
}
