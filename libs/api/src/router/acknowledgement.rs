//! The types with which a caller has the router follow a transaction, and report how it ended.

use candid::CandidType;
use minicbor::{Decode, Encode};
use serde::Deserialize;

use crate::Txid;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RegisterTxRequest {
    pub txid: Txid,
    /// The caller's own name for this registration, of 1 to 64 bytes.
    pub request_id: String,
    /// Up to 256 bytes.
    pub memo: Option<String>,
    /// A method of the calling canister. The router calls it with the `Registration` once the
    /// transaction is final or rolled back, or is still unseen after a day. The method is called at
    /// least once, and any reply counts as receipt.
    pub callback: Option<String>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RegistrationRequest {
    pub request_id: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Registration {
    pub txid: Txid,
    pub request_id: String,
    pub memo: Option<String>,
    pub progress: Progress,
    /// The callback has received this `progress`.
    pub is_acknowledged: bool,
    /// When the router last checked the transaction. This and `expires_at` are in nanoseconds since
    /// 1970.
    pub checked_at: Option<u64>,
    pub expires_at: u64,
}

#[derive(CandidType, Clone, Debug, Decode, Deserialize, Encode, PartialEq, Eq)]
pub enum Progress {
    /// Neither Runeway's exchanges nor the Orchestrator know the transaction.
    #[n(0)]
    Unseen,
    #[n(1)]
    Pending,
    #[n(2)]
    Confirmed {
        #[n(0)]
        height: u32,
    },
    #[n(3)]
    Final {
        #[n(0)]
        height: u32,
    },
    /// The transaction was undone, but its signatures are still valid. If it is mined after all,
    /// `Final` follows.
    #[n(4)]
    RolledBack {
        #[n(0)]
        reason_code: String,
    },
}

impl Progress {
    /// Whether the transaction has ended, so that the callback should be told.
    pub fn is_outcome(&self) -> bool {
        matches!(self, Self::Final { .. } | Self::RolledBack { .. })
    }
}
