//! The regtest ledger behind the local Orchestrator. REE itself has none of this.

use candid::{CandidType, Principal};
use serde::Deserialize;

use crate::{CoinBalance, CoinId, Txid, Utxo};

/// The Ed25519 key of `OPERATOR`. It is public, and so for local networks alone.
pub const OPERATOR_KEY: &[u8; 32] = b"runeway local operator, not safe";

/// Owns the canisters of a local network. The local Orchestrator treats it as a controller.
pub const OPERATOR: Principal = Principal::from_slice(&[
    41, 70, 164, 227, 254, 99, 198, 254, 233, 227, 95, 173, 211, 132, 207, 213, 241, 69, 4, 130, 115, 59,
    181, 5, 34, 220, 124, 2, 2,
]);

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LedgerError {
    #[error("only a controller may do this")]
    Unauthorized,
    #[error("{0}")]
    InvalidRequest(String),
    #[error("{0}")]
    NotFound(String),
    /// By the rules of Bitcoin's mempool.
    #[error("{0}")]
    Refused(String),
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct EtchRequest {
    /// Such as "HOPE•YOU•GET•RICH".
    pub name: String,
    pub divisibility: u8,
    pub symbol: Option<String>,
    /// Null takes the next free one.
    pub id: Option<CoinId>,
}

/// Creates one confirmed UTXO out of nothing.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct FaucetRequest {
    pub address: String,
    pub sats: u64,
    pub runes: Vec<CoinBalance>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct MineRequest {
    /// 1 to 1,000.
    pub blocks: u32,
    /// The first block takes these and their ancestors, and the others nothing.
    /// Null takes the whole mempool.
    pub only: Option<Vec<Txid>>,
    /// True hides the blocks from the exchanges, as if the notifications were lost.
    pub silent: Option<bool>,
}

/// Replaces the latest blocks by as many empty ones, and one more.
/// Their transactions return to the mempool.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ReorgRequest {
    /// 1 to 1,000.
    pub depth: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Mined {
    pub height: u32,
    /// What exchanges answered where they refused a block, up to 100.
    pub refusals: Vec<String>,
}

/// Drops a transaction and its descendants from the mempool, and rolls them back.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct EvictRequest {
    pub txid: Txid,
}

/// Hands a signed transaction to the mempool without REE. What it replaces is rolled back.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct BroadcastRequest {
    pub tx_hex: String,
}

/// One block of a miner's own choosing. Only consensus limits it, and not the mempool's rules.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct MineBlockRequest {
    /// Up to 1,000 signed transactions, parents first. Their ancestors in the mempool come along,
    /// and what they conflict with there is rolled back.
    pub txs_hex: Vec<String>,
    /// Null makes one up.
    pub hash: Option<String>,
    /// True hides the block from the exchanges. They still hear of the rollbacks.
    pub silent: Option<bool>,
}

/// A transaction that the Orchestrator loses sight of. It need not exist yet.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ConcealRequest {
    pub txid: Txid,
}

/// A transaction of the mempool that somebody else passed through its exchanges.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TrackRequest {
    pub txid: Txid,
    /// Up to 16.
    pub pool_addresses: Vec<String>,
}

/// Creates a confirmed UTXO at an outpoint of the caller's choosing, to mirror another chain.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ImportRequest {
    pub address: String,
    pub utxo: Utxo,
}

/// Which releases of Bitcoin Core the mempool follows, each with its default settings.
#[derive(CandidType, Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum MempoolRules {
    /// A transaction has to pass the rules of release 31 and those of the releases before it.
    #[default]
    Strictest,
    /// Release 31 alone.
    Core31,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct MempoolRulesRequest {
    pub rules: MempoolRules,
}

/// What is wrong with the Bitcoin canister. The default is nothing.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct BitcoinCanisterFaults {
    /// How many of the latest blocks it has not seen, up to 100.
    pub lag_blocks: u32,
    /// True rejects every call, as the real one does while it is out of sync.
    pub unavailable: bool,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct UtxosRequest {
    pub address: String,
    /// The `next` of the previous page.
    pub after: Option<String>,
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LedgerUtxo {
    pub utxo: Utxo,
    /// Null while it is in the mempool.
    pub height: Option<u32>,
}

/// What an address holds once the mempool is mined.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Utxos {
    pub utxos: Vec<LedgerUtxo>,
    /// Null on the last page.
    pub next: Option<String>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Prevout {
    pub sats: u64,
    pub script_hex: String,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum Whereabouts {
    Mempool,
    Block(u32),
    Dropped,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LedgerTx {
    pub txid: Txid,
    pub tx_hex: String,
    pub prevouts: Vec<Prevout>,
    pub whereabouts: Whereabouts,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct TxLogRequest {
    /// How many transactions to skip.
    pub start: u64,
    pub limit: Option<u32>,
}

/// Every transaction that ever entered the mempool, in order of first arrival.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TxLog {
    pub txs: Vec<LedgerTx>,
    pub total: u64,
}

/// An unconfirmed output, as REE's Orchestrator lists it.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct OutpointWithValue {
    /// The first, if it carries several.
    pub maybe_rune: Option<CoinBalance>,
    pub value: u64,
    pub script_pubkey_hex: String,
    /// As "txid:vout".
    pub outpoint: String,
}
