use candid::CandidType;
use minicbor::{Decode, Encode};
use serde::Deserialize;

use crate::Txid;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RegisterTxRequest {
    pub txid: Txid,
    /// The caller's own name for it, of 1 to 64 bytes.
    pub request_id: String,
    /// Up to 256 bytes.
    pub memo: Option<String>,
    /// A method of the calling canister. It gets the `Registration` once the transaction is final
    /// or rolled back, or is still unseen after a day. It is called at least once, and any reply counts as receipt.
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
    /// The callback has taken note of `progress`.
    pub is_acknowledged: bool,
    /// In nanoseconds since 1970.
    pub checked_at: Option<u64>,
    pub expires_at: u64,
}

#[derive(CandidType, Clone, Debug, Decode, Deserialize, Encode, PartialEq, Eq)]
pub enum Progress {
    /// Neither Runeway's exchanges nor the Orchestrator know it.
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
    /// It is still valid Bitcoin. If it is mined after all, `Final` follows.
    #[n(4)]
    RolledBack {
        #[n(0)]
        reason_code: String,
    },
}

impl Progress {
    /// It is worth an acknowledgement.
    pub fn is_outcome(&self) -> bool {
        matches!(self, Self::Final { .. } | Self::RolledBack { .. })
    }
}
