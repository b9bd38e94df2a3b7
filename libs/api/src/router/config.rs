use candid::{CandidType, Principal};
use minicbor::{Decode, Encode};
use serde::Deserialize;

use crate::Network;

/// The argument of an install and of an upgrade.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RouterInit {
    /// Fixed by the install.
    pub network: Network,
    pub orchestrator: Principal,
    /// The first owner, by default whoever installs. An upgrade keeps the owner that it finds.
    pub owner: Option<Principal>,
    /// The first venues. An upgrade keeps those that it finds.
    pub venues: Option<Vec<Venue>>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Venue {
    /// The name under which it is registered with the Orchestrator.
    pub exchange_id: String,
    pub canister: Principal,
    pub kind: VenueKind,
}

#[derive(CandidType, Clone, Copy, Debug, Decode, Deserialize, Encode, PartialEq, Eq)]
#[cbor(index_only)]
#[non_exhaustive]
pub enum VenueKind {
    #[n(0)]
    Amm,
    /// There may be one.
    #[n(1)]
    Lending,
    #[n(2)]
    RichSwap,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct VenueRequest {
    pub exchange_id: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct VenueStatus {
    pub exchange_id: String,
    pub canister: Principal,
    /// Always sent; it decodes as null when the kind is newer than the client.
    pub kind: Option<VenueKind>,
    /// In the index.
    pub pools: u32,
    /// Since all its pools were last read.
    pub age_seconds: Option<u64>,
    /// Why routes leave it out.
    pub problem: Option<String>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RouterConfig {
    pub network: Network,
    pub orchestrator: Principal,
    pub max_commission_bps: u16,
    pub refresh_seconds: u32,
    pub venues: Vec<VenueStatus>,
}

/// Null keeps a setting as it is.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct SetConfigRequest {
    /// For affiliates and the referral together. Up to 1,000; at first 30.
    pub max_commission_bps: Option<u16>,
    /// How often the index reads the venues. 1 to 3,600; at first 10.
    pub refresh_seconds: Option<u32>,
}
