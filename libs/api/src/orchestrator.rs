//! The part of the Orchestrator's interface that Runeway uses and `ree-types` lacks. The Orchestrator
//! is REE's canister: its `invoke` takes a signed transaction, has each exchange execute it, and
//! broadcasts it.

mod limits;
mod refusal;
mod sent;

use candid::{CandidType, Principal};
pub use ree_types::orchestrator_interfaces::InvokeArgs;
use serde::Deserialize;

pub use self::limits::*;
pub use self::refusal::*;
pub use self::sent::*;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RegisterExchangeArgs {
    pub exchange_id: String,
    pub exchange_canister: Principal,
    pub client_canisters: Vec<Principal>,
    pub utxo_proof_enabled: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub enum ExchangeStatus {
    Active,
    Halted { reason: String },
    Abandoned { reason: String },
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ExchangeView {
    pub exchange_id: String,
    pub canister_id: Principal,
    pub status: ExchangeStatus,
    pub client_canisters: Vec<Principal>,
    pub utxo_proof_enabled: bool,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum TxOutputType {
    P2TR,
    P2WPKH,
    P2SH,
    /// An OP_RETURN output, with the length of its script in bytes.
    OpReturn(u64),
}

impl TxOutputType {
    pub fn of(script: &bitcoin::Script) -> Self {
        if script.is_op_return() {
            Self::OpReturn(script.len() as u64)
        } else if script.is_p2wpkh() {
            Self::P2WPKH
        } else if script.is_p2sh() {
            Self::P2SH
        } else {
            Self::P2TR
        }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct EstimateMinTxFeeArgs {
    pub input_types: Vec<TxOutputType>,
    pub output_types: Vec<TxOutputType>,
    pub pool_address: Vec<String>,
}

/// Miner fee rates, in sats for each vbyte.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct SetTxFeePerVbyteArgs {
    pub low: u64,
    pub medium: u64,
    pub high: u64,
}
