//! The types that every exchange shares, beyond those of REE's own methods. An exchange is a canister
//! that owns pools, each of which is one UTXO. A transaction asks a pool for an action through an
//! *intention*, and REE's Orchestrator has each exchange execute its intentions.

use candid::{CandidType, Principal};
use minicbor::{Decode, Encode};
use ree_types::{InputCoin, Intention, IntentionSet, OutputCoin};
use serde::{Deserialize, Serialize};

use crate::{CoinBalance, CoinId, Network, Txid, Utxo};

/// The argument of an install and of an upgrade.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ExchangeInit {
    /// The only principal that may call `execute_tx`, `rollback_tx`, `new_block` and `unconfirm_txs`.
    /// The default is REE's Orchestrator for the network, and on regtest the canister that `icp`
    /// deploys as "orchestrator". If null, an upgrade keeps the current one.
    pub orchestrator: Option<Principal>,
    /// An upgrade cannot change it.
    pub network: Network,
    /// The name of the threshold Schnorr key, such as "key_1". It is fixed by the install.
    pub key_name: String,
    /// The deepest reorg to survive, 1 to 1,000 blocks. The default is 64 on testnet4 and 6 elsewhere.
    /// If null, an upgrade keeps the current depth.
    pub finality_depth: Option<u32>,
    /// The runes indexer. The default is REE's for the network, and on regtest the Orchestrator. If
    /// null, an upgrade keeps the current one.
    pub indexer: Option<Principal>,
    /// The first owner, by default whoever installs. An upgrade never changes the owner.
    pub owner: Option<Principal>,
}

/// A refusal that any exchange can give.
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
    #[error(
        "the pool's queue is full, and its last places are kept for exits; try again after the next block"
    )]
    QueueFull,
    #[error("the exchange is working through blocks or rollbacks; try again in a moment")]
    Busy,
    #[error("the exchange has too few cycles to sign; it trades again once anybody tops it up")]
    LowOnCycles,
    #[error("the runes indexer does not know {0}")]
    UnknownRune(CoinId),
    #[error("the runes indexer gave no usable answer: {0}")]
    IndexerUnavailable(String),
    #[error("the deadline was height {deadline}, and the chain is at {height}; quote again")]
    Expired { deadline: u32, height: u32 },
    #[error(
        "reconcile is called too often; the pool is in line for it, or ask again in {retry_in_seconds} seconds"
    )]
    ReconcileLimited { retry_in_seconds: u64 },
    #[error("the Bitcoin canister gave no usable answer: {0}")]
    BitcoinUnavailable(String),
    #[error(
        "the Bitcoin canister is at block {bitcoin_height} and the exchange at {height}; try again later"
    )]
    BitcoinBehind { bitcoin_height: u32, height: u32 },
    #[error("the pool's address has too many other UTXOs for one call; the search goes on by itself")]
    TooManyUtxos,
    #[error("Bitcoin does not have the UTXO that the books confirmed, and no stored outcome explains that")]
    Contradicted,
    #[error("the exchange stores as many rolled-back transactions as it may; try again later")]
    TooManyOutcomes,
    #[error("this costs too much as an update; send it as a query")]
    TooCostly,
}

/// Lets an exchange use plain text as its error type.
impl From<ChainError> for String {
    fn from(error: ChainError) -> Self {
        error.to_string()
    }
}

/// An action that the pool would execute now, with all that is needed to write its intention.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Offer {
    pub pool_address: String,
    pub action: String,
    pub action_params: String,
    /// The transaction's runestone must carry the binding tag: a hash of the intentions, through which
    /// the wallet's signature covers them.
    pub needs_binding: bool,
    /// The nonce that the intention must carry.
    pub nonce: u64,
    /// The pool's UTXO, which the transaction must spend. Null until the pool is funded.
    pub pool_utxo: Option<Utxo>,
    /// What the pool is paid. A pool's first transaction also pays 546 carrier sats, included here,
    /// which keep the pool's UTXO above the dust limit.
    pub input_coins: Vec<CoinBalance>,
    /// What the pool pays.
    pub output_coins: Vec<CoinBalance>,
    /// How many pending transactions the pool has.
    pub queue_length: u32,
}

/// The `action_params` of an action that takes a deadline and nothing else.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct DeadlineParams {
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

/// The `action_params` of an action that can credit another address than the initiator.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct GiftParams {
    pub to: Option<String>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

/// Writes `action_params` as JSON. Default parameters give an empty string.
pub fn encode_params<P: Default + PartialEq + Serialize>(params: &P) -> String {
    if *params == P::default() { String::new() } else { serde_json::to_string(params).unwrap_or_default() }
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

#[derive(CandidType, Clone, Debug, Decode, Deserialize, Encode, PartialEq, Eq)]
pub struct CoinLabel {
    /// "BTC", or the rune's name with its spacers.
    #[n(0)]
    pub name: String,
    #[n(1)]
    pub symbol: Option<String>,
    #[n(2)]
    pub decimals: u8,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CoinInfo {
    pub id: CoinId,
    pub label: CoinLabel,
}

/// Several actions on one pool in one transaction. Solvency is checked only after the last of them.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ActionsRequest {
    pub pool_address: String,
    pub owner: String,
    /// 1 to 16 actions, in the order of execution.
    pub actions: Vec<ProposedAction>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ProposedAction {
    pub action: String,
    pub action_params: String,
    /// What the pool is paid.
    pub input_coins: Vec<CoinBalance>,
    /// What the pool pays.
    pub output_coins: Vec<CoinBalance>,
}

/// Two intentions for one pool, which must go in one transaction. Intentions for other pools may come
/// between them.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct FlashQuote {
    pub take: Offer,
    pub repay: Offer,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolRequest {
    pub pool_address: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolsRequest {
    /// Up to 100 addresses.
    pub pool_addresses: Vec<String>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PositionRequest {
    pub pool_address: String,
    /// The Bitcoin address that holds the position.
    pub owner: String,
}

/// A part of a pool's UTXO, such as a "reserve" or the "protocol_fees".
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
    /// It holds the sum of `balances`, plus 546 carrier sats that keep it above the dust limit. Null
    /// until the pool is funded.
    pub utxo: Option<Utxo>,
    pub balances: Vec<NamedBalance>,
    /// How many pending transactions the pool has.
    pub queue_length: u32,
    /// A transaction that was mined although the exchange has no record of its result, as can happen
    /// after a rollback by release 0.1.0. The pool does not trade until the Orchestrator reapplies that
    /// transaction, or somebody gives it to `recover_outcome`.
    pub stopped_by: Option<Txid>,
    /// The exchange's own description of the pool, as JSON.
    pub attributes: String,
}

/// The result of checking a pool against Bitcoin itself.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Reconciled {
    /// The height of the Bitcoin canister's latest block, or of the exchange's if no transaction ever
    /// named the pool.
    pub bitcoin_height: u32,
    /// The call changed the pool's UTXO.
    pub has_moved: bool,
    pub state: PoolState,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RevivableRequest {
    /// The `next` of the previous page.
    pub after: Option<u32>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// A pool that signed transactions which were rolled back and may still be mined. No block has a rival
/// of them, that is, another transaction that spends the same UTXO of the pool. Whoever holds such a
/// transaction can have it mined, unless its other inputs are spent.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Revivable {
    pub pool_address: String,
    /// One of those transactions.
    pub txid: Txid,
    /// The exchange's height when the first of those transactions was rolled back, or an earlier
    /// height.
    pub since_height: u32,
    /// One of those transactions spends the pool's current UTXO, so not even a pending transaction is
    /// its rival.
    pub is_unopposed: bool,
}

/// A transaction as it was sent to the Orchestrator.
#[derive(CandidType, Clone, Debug, Deserialize)]
pub struct RecoverOutcomeRequest {
    pub psbt_hex: String,
    pub intention_set: IntentionSet,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PoolChangesRequest {
    /// The `cursor` of the previous reply. Null starts from the beginning.
    pub after: Option<u64>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolChanges {
    /// The current state of each pool that changed, listed once. Changing a setting of the whole
    /// exchange counts as a change of every pool.
    pub pools: Vec<PoolState>,
    pub cursor: u64,
    pub has_more: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TxRequest {
    pub txid: Txid,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TxsRequest {
    /// Up to 100 txids.
    pub txids: Vec<Txid>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub enum TxStatus {
    /// Accepted, but in no block yet.
    Pending,
    /// In a block that a reorg could still replace.
    Confirmed { height: u32 },
    /// In a block so deep that no reorg is expected.
    Final { height: u32 },
    /// Undone, because it left the mempool or never reached it. A transaction that was rolled back
    /// because an earlier one was has the earlier one's reason code. If `mined_at` is set, the
    /// transaction is in that block all the same, and the exchange has no record of its result.
    RolledBack { reason_code: String, mined_at: Option<u32> },
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TxInfo {
    pub txid: Txid,
    pub status: TxStatus,
    /// The addresses of this exchange's pools that the transaction uses.
    pub pools: Vec<String>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PoolQueueRequest {
    pub pool_address: String,
    /// The `next` of the previous page.
    pub after: Option<u64>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// One of a pool's pending transactions.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct QueuedTx {
    pub txid: Txid,
    /// The nonce that the pool had when it executed the transaction.
    pub nonce: u64,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PendingTxsRequest {
    /// The address that initiated the transactions.
    pub address: String,
    /// The `next` of the previous page.
    pub after: Option<Txid>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct BlockId {
    pub height: u32,
    pub hash: String,
}

/// The block heights from `first` to `last`, both included.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct HeightRange {
    pub first: u32,
    pub last: u32,
}

/// What an exchange knows of the Bitcoin chain.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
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
    /// Up to 100 transactions that keep pools from trading. See `stopped_by` in `PoolState`.
    pub awaiting_reapply: Vec<Txid>,
    /// How many tasks from blocks and rollbacks are still queued. No transaction executes until this is
    /// zero.
    pub backlog: u64,
}

/// The argument of `get_minimal_tx_value`, a method of REE's first interface.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct GetMinimalTxValueArgs {
    pub pool_address: String,
    pub zero_confirmed_tx_queue_length: u32,
}

/// The argument of `unconfirm_txs`, a method of REE's first interface.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct UnconfirmTxsArgs {
    pub txids: Vec<Txid>,
}
