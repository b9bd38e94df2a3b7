//! What the Orchestrator knows of a transaction that it broadcast, whichever exchanges the transaction
//! used.

use candid::CandidType;
use serde::Deserialize;

use crate::Utxo;

/// The fields of `get_tx_sent`'s answer that say where a transaction stands.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Sent {
    pub status: Option<SentStatus>,
    pub included_block: Option<BlockBasic>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub enum SentStatus {
    Pending,
    /// REE does not say whether this is a height or a count. `included_block` has the height.
    Confirmed(u32),
    Rejected(String),
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct BlockBasic {
    pub block_hash: String,
    pub block_height: u32,
}

/// The part of `get_tx_execution_context_view`'s answer that lists every rune of each output.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ExecutionContextView {
    pub coins_in_outputs: CoinsInOutputsView,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CoinsInOutputsView {
    pub coins_in_outputs: Vec<CoinsInOutputView>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CoinsInOutputView {
    pub utxo: Utxo,
}
