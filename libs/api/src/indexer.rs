//! The interface of REE's runes indexer, the canister that knows each rune and which runes a confirmed
//! output carries.

use candid::CandidType;
use serde::Deserialize;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RuneEntry {
    pub rune_id: String,
    pub spaced_rune: String,
    pub symbol: Option<String>,
    pub divisibility: u8,
    pub etching: String,
    pub block: u64,
    pub number: u64,
    pub timestamp: u64,
    pub confirmations: u32,
    pub premine: u128,
    pub mints: u128,
    pub burned: u128,
    pub turbo: bool,
    pub terms: Option<MintTerms>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct MintTerms {
    pub amount: Option<u128>,
    pub cap: Option<u128>,
    pub height: (Option<u64>, Option<u64>),
    pub offset: (Option<u64>, Option<u64>),
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RuneBalance {
    pub rune_id: String,
    pub amount: u128,
    pub divisibility: u8,
    pub symbol: Option<String>,
    pub confirmations: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Etching {
    pub rune_id: String,
    pub confirmations: u32,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum IndexerError {
    MaxOutpointsExceeded,
}
