//! One arbitrage, as the journal records it: a transaction on Bitcoin, and a swap in the ledger that
//! trades the same runes the other way.

use std::collections::BTreeSet;

use runeway_api::{CoinBalance, CoinId, Txid, Utxo};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Buy,
    Sell,
}

impl Side {
    pub fn opposite(self) -> Self {
        if self == Self::Buy { Self::Sell } else { Self::Buy }
    }

    /// The sats that a leg brings in, as a gain or a loss. `sats` is what a purchase costs, or what a
    /// sale yields.
    pub fn gain(self, sats: u128) -> i128 {
        let sats = i128::try_from(sats).unwrap_or(i128::MAX);
        if self == Self::Buy { -sats } else { sats }
    }
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Trade {
    /// The keeper's address, whose vouchers the ledger's leg uses.
    pub account: String,
    pub rune: CoinId,
    pub amount: u128,
    /// What the leg on Bitcoin does with the runes.
    pub side: Side,
    /// Every transaction that was signed for the leg on Bitcoin, oldest first. Each spends an input of
    /// all before it, so only one can be mined.
    pub transactions: Vec<Transaction>,
    /// The id of the ledger's leg, from just before that is first signed.
    pub request_id: Option<u64>,
    /// The sats that the ledger's leg gained, once it is done.
    pub ledger_gain: Option<i128>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Transaction {
    pub txid: Txid,
    /// In seconds since 1970.
    pub signed_at: u64,
    /// The wallet's inputs, each as "txid:vout".
    pub inputs: BTreeSet<String>,
    /// The sats that it brings the wallet, after the miner fee.
    pub gain: i128,
}

impl Trade {
    pub fn id(&self) -> Option<Txid> {
        self.transactions.first().map(|first| first.txid)
    }

    pub fn runes(&self) -> CoinBalance {
        CoinBalance { id: self.rune, value: self.amount }
    }

    pub fn spends(&self, utxo: &Utxo) -> bool {
        self.transactions.iter().any(|tx| tx.inputs.contains(&utxo.outpoint()))
    }

    /// Once the ledger's leg may be done, a rollback has to be made good from the same UTXOs, so no
    /// other job may spend them.
    pub fn reserves(&self, utxo: &Utxo) -> bool {
        self.request_id.is_some() && self.spends(utxo)
    }

    /// Whether a transaction with these inputs rules out all of this trade's.
    pub fn is_ruled_out_by(&self, inputs: &BTreeSet<String>) -> bool {
        self.transactions.iter().all(|tx| !tx.inputs.is_disjoint(inputs))
    }
}
