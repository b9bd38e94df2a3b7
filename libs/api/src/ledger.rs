//! The types of the simulated Bitcoin network behind the Orchestrator's local stand-in. Tests and the
//! devnet use them to create coins, mine blocks and cause faults. The real REE has none of these
//! methods.

use candid::{CandidType, Principal};
use serde::Deserialize;

use crate::{CoinBalance, CoinId, Txid, Utxo};

/// The Ed25519 secret key of `OPERATOR`. Anybody can read it here, so use it only on local networks.
pub const OPERATOR_KEY: &[u8; 32] = b"runeway local operator, not safe";

/// The owner of a local network's canisters. The local Orchestrator treats it as a controller.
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
    /// The transaction breaks a rule of Bitcoin's mempool.
    #[error("{0}")]
    Refused(String),
}

/// Creates a rune.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct EtchRequest {
    /// Such as "HOPE•YOU•GET•RICH".
    pub name: String,
    pub divisibility: u8,
    pub symbol: Option<String>,
    /// Null takes the next free id.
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
    /// How many blocks to mine, 1 to 1,000.
    pub blocks: u32,
    /// The first block takes only these transactions and their ancestors, and later blocks are empty.
    /// Null mines the whole mempool.
    pub only: Option<Vec<Txid>>,
    /// True hides the blocks from the exchanges, as if the notifications were lost.
    pub silent: Option<bool>,
}

/// Replaces the latest `depth` blocks with `depth` + 1 empty ones. Their transactions return to the
/// mempool.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ReorgRequest {
    /// 1 to 1,000.
    pub depth: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Mined {
    pub height: u32,
    /// The answers of exchanges that refused a block, up to 100.
    pub refusals: Vec<String>,
}

/// Drops a transaction and its descendants from the mempool, and rolls them back.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct EvictRequest {
    pub txid: Txid,
}

/// Puts a signed transaction in the mempool without passing it through REE. Any transaction that it
/// replaces is rolled back.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct BroadcastRequest {
    pub tx_hex: String,
}

/// Mines one block of the caller's choosing. Its transactions must pass the consensus rules, but not
/// those of the mempool.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct MineBlockRequest {
    /// Up to 1,000 signed transactions, parents first. Their ancestors in the mempool are mined too,
    /// and conflicting transactions in the mempool are rolled back.
    pub txs_hex: Vec<String>,
    /// The block's hash. Null makes one up.
    pub hash: Option<String>,
    /// True hides the block from the exchanges. They still hear of the rollbacks.
    pub silent: Option<bool>,
}

/// Makes the Orchestrator lose sight of a transaction, which need not exist yet.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ConcealRequest {
    pub txid: Txid,
}

/// Makes the Orchestrator follow a transaction in the mempool that somebody else passed through the
/// exchanges.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TrackRequest {
    pub txid: Txid,
    /// The transaction's pools, up to 16.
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

/// The faults that the Bitcoin canister's stand-in should show. The default is none.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct BitcoinCanisterFaults {
    /// How many of the latest blocks the canister has not seen, up to 100.
    pub lag_blocks: u32,
    /// True rejects every call, as the real canister does while it is out of sync.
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
    /// The height of its block. Null while its transaction is in the mempool.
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
    /// The output's rune. If the output carries several, this is only the first.
    pub maybe_rune: Option<CoinBalance>,
    pub value: u64,
    pub script_pubkey_hex: String,
    /// As "txid:vout".
    pub outpoint: String,
}
