//! The Bitcoin networks, and the services that Runeway uses on each of them.

use candid::{CandidType, Principal};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

/// The Bitcoin network.
#[derive(CandidType, Clone, Copy, Debug, Decode, Deserialize, Encode, PartialEq, Eq, Serialize)]
#[cbor(index_only)]
pub enum Network {
    #[n(0)]
    #[serde(rename = "mainnet")]
    Mainnet,
    #[n(1)]
    #[serde(rename = "testnet4")]
    Testnet4,
    #[n(2)]
    #[serde(rename = "regtest")]
    Regtest,
}

impl Network {
    /// REE's Orchestrator. Regtest has only a local stand-in.
    pub fn orchestrator(self) -> Option<Principal> {
        self.choose("kqs64-paaaa-aaaar-qamza-cai", "hvyp5-5yaaa-aaaao-qjxha-cai")
    }

    /// REE's runes indexer.
    pub fn indexer(self) -> Option<Principal> {
        self.choose("kzrva-ziaaa-aaaar-qamyq-cai", "f2dwm-caaaa-aaaao-qjxlq-cai")
    }

    /// The Internet Computer's Bitcoin canister. On regtest the Orchestrator's stand-in plays it.
    pub fn bitcoin_canister(self) -> Option<Principal> {
        self.choose("ghsi2-tqaaa-aaaan-aaaca-cai", "g4xu7-jiaaa-aaaan-aaaaq-cai")
    }

    /// Where REE's own clients get the proof that a wallet's UTXOs are unspent.
    pub fn proof_url(self) -> Option<&'static str> {
        match self {
            Self::Mainnet => Some("https://mpc.omnity.network/utxo-status"),
            Self::Testnet4 => Some("https://mpc.omnity.network/testnet4/utxo-status"),
            Self::Regtest => None,
        }
    }

    /// The threshold key that Runeway's tools install with. Every local replica has `key_1`.
    pub fn key_name(self) -> &'static str {
        match self {
            Self::Mainnet | Self::Regtest => "key_1",
            Self::Testnet4 => "test_key_1",
        }
    }

    fn choose(self, mainnet: &str, testnet4: &str) -> Option<Principal> {
        match self {
            Self::Mainnet => mainnet.parse().ok(),
            Self::Testnet4 => testnet4.parse().ok(),
            Self::Regtest => None,
        }
    }
}

impl From<Network> for bitcoin::Network {
    fn from(network: Network) -> Self {
        match network {
            Network::Mainnet => Self::Bitcoin,
            Network::Testnet4 => Self::Testnet4,
            Network::Regtest => Self::Regtest,
        }
    }
}
