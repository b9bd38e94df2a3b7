//! The types for handing over a canister's ownership, and for the owner's settings that both exchanges
//! have.

use candid::{CandidType, Principal};
use serde::{Deserialize, Serialize};

use crate::exchange::ChainError;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AdminError {
    #[error("{}", Unauthorized)]
    Unauthorized,
    #[error("ownership has not been offered to this caller")]
    NotProposed,
    #[error("the offer of ownership has expired; the owner can make another")]
    Expired,
    #[error("{0}")]
    InvalidRequest(String),
    #[error(transparent)]
    Chain(#[from] ChainError),
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("only the owner may do this")]
pub struct Unauthorized;

impl From<Unauthorized> for AdminError {
    fn from(_: Unauthorized) -> Self {
        Self::Unauthorized
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct Ownership {
    pub owner: Principal,
    pub proposal: Option<Proposal>,
}

/// An offer of ownership, which `new_owner` can take with `accept_ownership`.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct Proposal {
    pub new_owner: Principal,
    /// When the offer ends, in nanoseconds since 1970.
    pub expires_at: u64,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ProposeOwnerRequest {
    /// Null withdraws the proposal.
    pub new_owner: Option<Principal>,
    /// How long the offer lasts: up to 14 days, and by default 7.
    pub expires_in_seconds: Option<u64>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct SetPausedRequest {
    /// Null means the whole exchange. A pool runs only when neither it nor the exchange is paused.
    pub pool_address: Option<String>,
    pub paused: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SetFeeRecipientRequest {
    /// The Bitcoin address that may collect the protocol's fees.
    pub address: String,
}

/// The canisters that an exchange notifies when its pools change. There may be up to 4.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Watchers {
    pub canisters: Vec<Principal>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WatchRequest {
    /// The latest `cursor` that `get_pool_changes` gave the caller.
    pub cursor: u64,
}
