//! What every exchange offers beside REE's own methods.

use candid::{CandidType, Principal};
use ree_types::{InputCoin, Intention, OutputCoin};
use serde::Deserialize;

use crate::{CoinBalance, CoinId, Network, Txid, Utxo};

/// The argument of an install and of an upgrade.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ExchangeInit {
    /// The only caller of `execute_tx`, `rollback_tx`, `new_block` and `unconfirm_txs`.
    pub orchestrator: Principal,
    /// Fixed by the install.
    pub network: Network,
    /// The threshold Schnorr key, such as "key_1". Fixed by the install.
    pub key_name: String,
    /// The deepest reorg to survive, 1 to 1,000 blocks. An install defaults to 64 on testnet4
    /// and to 6 elsewhere; an upgrade keeps what it finds.
    pub finality_depth: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ChainError {
    #[error("there is no pool at {0}")]
    PoolNotFound(String),
    #[error("this pool exists already, at {0}")]
    PoolExists(String),
    #[error("the pool is stopped until the Orchestrator reapplies {0}, which was rolled back and then mined")]
    PoolStopped(Txid),
    #[error("this exchange never executed {0}")]
    TxNotFound(Txid),
    #[error("{0}")]
    InvalidAddress(String),
    #[error("{0}")]
    InvalidRequest(String),
    #[error("the exchange has its limit of {0} pools")]
    TooManyPools(u64),
    #[error("the pool's key could not be derived: {0}")]
    KeyUnavailable(String),
    #[error("the amounts of {0} add up to more than can exist")]
    Overflow(CoinId),
}

/// Lets an exchange use plain text as its error type.
impl From<ChainError> for String {
    fn from(error: ChainError) -> Self {
        error.to_string()
    }
}

/// An action that the pool would execute now: all that its intention needs.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Offer {
    pub pool_address: String,
    pub action: String,
    /// If not empty, the transaction must carry the binding tag.
    pub action_params: String,
    pub nonce: u64,
    /// The input to spend. Null until the pool is funded.
    pub pool_utxo: Option<Utxo>,
    /// What the pool is paid, with the 546 carrier sats if this funds it.
    pub input_coins: Vec<CoinBalance>,
    /// What the pool pays.
    pub output_coins: Vec<CoinBalance>,
    /// The pool's unconfirmed transactions.
    pub queue_length: u32,
}

impl Offer {
    /// The intention that accepts this offer. `from` and `to` give the address for each coin.
    pub fn intention(
        &self,
        exchange_id: &str,
        from: impl Fn(CoinId) -> String,
        to: impl Fn(CoinId) -> String,
    ) -> Intention {
        Intention {
            exchange_id: exchange_id.to_owned(),
            action: self.action.clone(),
            action_params: self.action_params.clone(),
            pool_address: self.pool_address.clone(),
            nonce: self.nonce,
            pool_utxo_spent: Vec::new(),
            pool_utxo_received: Vec::new(),
            input_coins: self
                .input_coins
                .iter()
                .map(|&coin| InputCoin { from: from(coin.id), coin })
                .collect(),
            output_coins: self
                .output_coins
                .iter()
                .map(|&coin| OutputCoin { to: to(coin.id), coin })
                .collect(),
        }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolRequest {
    pub pool_address: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PositionRequest {
    pub pool_address: String,
    pub owner: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct NamedBalance {
    pub name: String,
    pub coin: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolState {
    pub address: String,
    pub name: String,
    pub nonce: u64,
    /// The sum of `balances`, plus 546 carrier sats. Null until the pool is funded.
    pub utxo: Option<Utxo>,
    pub balances: Vec<NamedBalance>,
    /// The pool's unconfirmed transactions.
    pub queue_length: u32,
    /// A transaction that was rolled back and then mined. Nothing trades until it is reapplied.
    pub stopped_by: Option<Txid>,
    /// The exchange's own description of the pool, as JSON.
    pub attributes: String,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PoolChangesRequest {
    /// The `cursor` of the previous reply. Null starts from the beginning.
    pub after: Option<u64>,
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolChanges {
    /// Each pool that changed, once, as it is now.
    pub pools: Vec<PoolState>,
    pub cursor: u64,
    pub has_more: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TxRequest {
    pub txid: Txid,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub enum TxStatus {
    Pending,
    Confirmed {
        height: u32,
    },
    Final {
        height: u32,
    },
    /// One that fell with an earlier transaction has that one's reason code.
    /// With `mined_at`, it is in that block all the same.
    RolledBack {
        reason_code: String,
        mined_at: Option<u32>,
    },
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TxInfo {
    pub txid: Txid,
    pub status: TxStatus,
    /// Its pools in this exchange.
    pub pools: Vec<String>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PoolQueueRequest {
    pub pool_address: String,
    /// The `next` of the previous page.
    pub after: Option<u64>,
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct QueuedTx {
    pub txid: Txid,
    /// The pool's nonce that it executed on.
    pub nonce: u64,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolQueue {
    /// Oldest first.
    pub txs: Vec<QueuedTx>,
    /// Null on the last page.
    pub next: Option<u64>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PendingTxsRequest {
    /// The initiator.
    pub address: String,
    /// The `next` of the previous page.
    pub after: Option<Txid>,
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PendingTxs {
    pub txs: Vec<TxInfo>,
    /// Null on the last page.
    pub next: Option<Txid>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ChainStatusRequest {}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct BlockId {
    pub height: u32,
    pub hash: String,
}

/// From `first` to `last`, both included.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct HeightRange {
    pub first: u32,
    pub last: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ChainStatus {
    pub network: Network,
    pub orchestrator: Principal,
    pub finality_depth: u32,
    pub tip: Option<BlockId>,
    /// Blocks up to this one cannot be undone.
    pub final_height: Option<u32>,
    /// Recent blocks that never arrived, up to 100 ranges. The Orchestrator can replay them.
    pub missing_blocks: Vec<HeightRange>,
    /// The latest block that would have undone a final one.
    pub refused_reorg: Option<BlockId>,
    /// Up to 100 transactions that stop pools until they are reapplied.
    pub awaiting_reapply: Vec<Txid>,
    /// Steps of blocks and rollbacks that are still to do. Nothing executes until it is zero.
    pub backlog: u64,
}

/// Of REE's first interface.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct GetMinimalTxValueArgs {
    pub pool_address: String,
    pub zero_confirmed_tx_queue_length: u32,
}

/// Of REE's first interface.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct UnconfirmTxsArgs {
    pub txids: Vec<Txid>,
}
