//! The Bitcoin canister's types. Under ic-cdk's names, they would take `Utxo` and `Network` from
//! the types that have those names in the `.did` file, and so in clients' bindings.

use candid::CandidType;
use ic_cdk::bitcoin_canister::{Outpoint, UtxosFilter};
use serde::Deserialize;

#[derive(CandidType, Deserialize, PartialEq, Eq)]
pub enum BitcoinNetwork {
    #[serde(rename = "mainnet")]
    Mainnet,
    #[serde(rename = "testnet")]
    Testnet,
    #[serde(rename = "regtest")]
    Regtest,
}

#[derive(CandidType, Deserialize)]
pub struct GetUtxosRequest {
    pub network: BitcoinNetwork,
    pub address: String,
    pub filter: Option<UtxosFilter>,
}

#[derive(CandidType)]
pub struct BitcoinUtxo {
    pub outpoint: Outpoint,
    pub value: u64,
    pub height: u32,
}

/// Hashes are in Bitcoin's own order of bytes, the reverse of their text.
#[derive(CandidType)]
pub struct GetUtxosResponse {
    pub utxos: Vec<BitcoinUtxo>,
    pub tip_block_hash: Vec<u8>,
    pub tip_height: u32,
    pub next_page: Option<Vec<u8>>,
}
