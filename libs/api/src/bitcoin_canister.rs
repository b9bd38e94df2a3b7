//! The part of the Internet Computer's Bitcoin canister that lists an address's confirmed outputs.

use candid::{CandidType, Deserialize};

use crate::Network;

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum BitcoinNetwork {
    #[serde(rename = "mainnet")]
    Mainnet,
    #[serde(rename = "testnet")]
    Testnet,
    #[serde(rename = "regtest")]
    Regtest,
}

impl From<Network> for BitcoinNetwork {
    fn from(network: Network) -> Self {
        match network {
            Network::Mainnet => Self::Mainnet,
            Network::Testnet4 => Self::Testnet,
            Network::Regtest => Self::Regtest,
        }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct GetUtxosRequest {
    pub network: BitcoinNetwork,
    pub address: String,
    pub filter: Option<UtxosFilter>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub enum UtxosFilter {
    #[serde(rename = "min_confirmations")]
    MinConfirmations(u32),
    /// The `next_page` of the previous answer.
    #[serde(rename = "page")]
    Page(Vec<u8>),
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Outpoint {
    pub txid: Vec<u8>,
    pub vout: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct BitcoinUtxo {
    pub outpoint: Outpoint,
    pub value: u64,
    pub height: u32,
}

/// The bytes of each hash are in Bitcoin's internal order, which is the reverse of the hash as text.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct GetUtxosResponse {
    pub utxos: Vec<BitcoinUtxo>,
    pub tip_block_hash: Vec<u8>,
    pub tip_height: u32,
    pub next_page: Option<Vec<u8>>,
}
