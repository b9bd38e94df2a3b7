use candid::CandidType;
use minicbor::{Decode, Encode};
use serde::Deserialize;

/// The Bitcoin network.
#[derive(CandidType, Clone, Copy, Debug, Decode, Deserialize, Encode, PartialEq, Eq)]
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

impl From<Network> for bitcoin::Network {
    fn from(network: Network) -> Self {
        match network {
            Network::Mainnet => Self::Bitcoin,
            Network::Testnet4 => Self::Testnet4,
            Network::Regtest => Self::Regtest,
        }
    }
}
