//! The router's interface.

use candid::{CandidType, Principal};
use ree_types::IntentionSet;
use serde::Deserialize;

use crate::amm::{AmmError, SwapAmount};
use crate::{CoinBalance, CoinId, Network, Utxo};

/// The most pools in one route.
pub const MAX_POOLS: usize = 8;

/// The argument of an install and of an upgrade.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RouterInit {
    pub network: Network,
    pub orchestrator: Principal,
    pub amm: Principal,
    /// The name under which the AMM is registered with the Orchestrator.
    pub amm_exchange_id: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RouterError {
    #[error("{0}")]
    InvalidPath(String),
    #[error("pool {pool_address}: {message}")]
    PoolRefused { pool_address: String, kind: Option<AmmError>, message: String },
    #[error("pool {0} has a full queue; try again after the next block")]
    QueueFull(String),
    #[error("{0}")]
    InvalidAddress(String),
    #[error("the wallet lacks {} of {}", .0.value, .0.id)]
    InsufficientFunds(CoinBalance),
    #[error("{0}")]
    Unbuildable(String),
    #[error("{0}")]
    Unavailable(String),
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct QuoteRequest {
    pub coin_in: CoinId,
    /// Pool addresses in the order of travel, 1 to 8 and each once.
    pub path: Vec<String>,
    pub amount: SwapAmount,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Leg {
    pub pool_address: String,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Quote {
    pub input: CoinBalance,
    pub output: CoinBalance,
    /// In the order of execution.
    pub legs: Vec<Leg>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Account {
    pub address: String,
    /// Compressed, or x-only for Taproot. P2SH needs it, and so does Xverse for Taproot.
    pub public_key: Option<Vec<u8>>,
    /// Confirmed UTXOs of this address that may be spent, with every rune that they carry.
    pub utxos: Vec<Utxo>,
}

/// With up to 1,000 UTXOs in all.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Wallet {
    /// Receives BTC.
    pub payment: Account,
    /// Receives runes. Null if the payment address does.
    pub runes: Option<Account>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PrepareRequest {
    pub trade: QuoteRequest,
    pub wallet: Wallet,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct InputToSign {
    pub index: u32,
    pub address: String,
}

/// Sign `inputs_to_sign`, then pass the PSBT and `intention_set` to the Orchestrator's `invoke`.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Prepared {
    pub quote: Quote,
    pub psbt_hex: String,
    pub inputs_to_sign: Vec<InputToSign>,
    pub intention_set: IntentionSet,
}
