//! Stores the arguments with which each transaction was invoked, so that it can be executed again.

use bitcoin::Txid;
use candid::Principal;
use minicbor::{Decode, Encode};
use ree_types::IntentionSet;
use runeway_canister::Stored;

use crate::ledger::transactions::Pool;
use crate::storage::{Region, Table, TxKey, table, tx_key};

#[derive(Debug, Decode, Encode)]
pub struct Invocation {
    /// The PSBT as the first exchange received it, with the wallet's signatures and none of the pools'.
    #[cbor(n(0), with = "minicbor::bytes")]
    pub psbt: Vec<u8>,
    /// The intentions, with their `pool_utxo_*` lists filled in.
    #[cbor(n(1), with = "crate::cbor::interface")]
    pub intention_set: IntentionSet,
    #[cbor(n(2), with = "runeway_canister::cbor::principal")]
    pub caller: Principal,
}

thread_local! {
    static INVOCATIONS: Table<TxKey, Stored<Invocation>> = table(Region::Invocations);
}

pub fn get(txid: Txid) -> Option<Invocation> {
    INVOCATIONS.with_borrow(|invocations| invocations.get(&tx_key(txid))).map(|stored| stored.0)
}

pub fn record_success(txid: Txid, invocation: Invocation) {
    INVOCATIONS.with_borrow_mut(|invocations| invocations.insert(tx_key(txid), Stored(invocation)));
}

/// Records a failed transaction, which can still be mined if its signatures got out. Anyone can invoke a
/// known PSBT with other intentions, so a failure never replaces an earlier record.
pub fn record_failure(txid: Txid, invocation: Invocation) {
    INVOCATIONS.with_borrow_mut(|invocations| {
        if !invocations.contains_key(&tx_key(txid)) {
            invocations.insert(tx_key(txid), Stored(invocation));
        }
    });
}

/// The pools that the intentions name, each once and in order of first appearance.
pub fn pools_of(set: &IntentionSet) -> Vec<Pool> {
    let mut pools = Vec::new();
    for intention in &set.intentions {
        let pool =
            Pool { exchange_id: intention.exchange_id.clone(), address: intention.pool_address.clone() };
        if !pools.contains(&pool) {
            pools.push(pool);
        }
    }
    pools
}
