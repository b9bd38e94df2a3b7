use candid::{CandidType, Principal};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::{AMM_ID, LENDING_ID, Network};

/// The argument of an install and of an upgrade.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RouterInit {
    /// Fixed by the install.
    pub network: Network,
    /// By default REE's for the network, and on regtest the canister that `icp` deploys as
    /// "orchestrator". An upgrade keeps what it finds.
    pub orchestrator: Option<Principal>,
    /// The first owner, by default whoever installs. An upgrade keeps the owner that it finds.
    pub owner: Option<Principal>,
    /// The first venues, by default the canisters that `icp` deploys as "amm" and "lending".
    /// An upgrade keeps those that it finds.
    pub venues: Option<Vec<Venue>>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Venue {
    /// The name under which it is registered with the Orchestrator.
    pub exchange_id: String,
    pub canister: Principal,
    pub kind: VenueKind,
}

impl Venue {
    /// Runeway's own exchanges, under their usual ids.
    pub fn own(amm: Option<Principal>, lending: Option<Principal>) -> Vec<Self> {
        let own = [(AMM_ID, amm, VenueKind::Amm), (LENDING_ID, lending, VenueKind::Lending)].into_iter();
        own.filter_map(|(id, canister, kind)| {
            Some(Self { exchange_id: id.to_owned(), canister: canister?, kind })
        })
        .collect()
    }
}

#[derive(CandidType, Clone, Copy, Debug, Decode, Deserialize, Encode, PartialEq, Eq, Serialize)]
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

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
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

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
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
    /// How often the index reads venues that are changing. 1 to 3,600; at first 10.
    pub refresh_seconds: Option<u32>,
}
