//! The types of REE's lending tutorial, in the shapes that its clients expect.

use candid::CandidType;
use serde::Deserialize;

use crate::{CoinBalance, CoinId, Utxo};

pub const RUNE: CoinId = CoinId { block: 72_798, tx: 1_058 };
pub const RUNE_NAME: &str = "HOPE•YOU•GET•RICH";

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct DepositOffer {
    pub pool_utxo: Option<Utxo>,
    pub nonce: u64,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct BorrowOffer {
    pub pool_utxo: Utxo,
    pub nonce: u64,
    pub input_runes: CoinBalance,
    pub output_btc: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub enum ExchangeError {
    Overflow,
    TooSmallFunds,
    InvalidPool,
    InvalidTxid,
    EmptyPool,
    InvalidState(String),
    InvalidSignPsbtArgs(String),
    PoolStateExpired(u64),
}
