//! The router's settings, and its *venues*, which are the exchanges that it uses.

use candid::{CandidType, Principal};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::{AMM_ID, LENDING_ID, Network, VOUCHERS_ID};

/// The argument of an install and of an upgrade.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RouterInit {
    /// An upgrade cannot change it.
    pub network: Network,
    /// The default is REE's Orchestrator for the network, and on regtest the canister that `icp`
    /// deploys as "orchestrator". If null, an upgrade keeps the current one.
    pub orchestrator: Option<Principal>,
    /// The first owner, by default whoever installs. An upgrade never changes the owner.
    pub owner: Option<Principal>,
    /// The first venues, by default the canisters that `icp` deploys as "amm", "lending" and "vouchers".
    /// An upgrade keeps the current venues, and adds the vouchers canister if the router never had one.
    pub venues: Option<Vec<Venue>>,
}

/// An exchange that the router uses.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Venue {
    /// The name under which the exchange is registered with the Orchestrator.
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

    /// Runeway's vouchers canister, under its usual id.
    pub fn vouchers(canister: Principal) -> Self {
        Self { exchange_id: VOUCHERS_ID.to_owned(), canister, kind: VenueKind::Vouchers }
    }
}

#[derive(CandidType, Clone, Copy, Debug, Decode, Deserialize, Encode, PartialEq, Eq, Serialize)]
#[cbor(index_only)]
#[non_exhaustive]
pub enum VenueKind {
    #[n(0)]
    Amm,
    /// The router can have only one venue of this kind.
    #[n(1)]
    Lending,
    #[n(2)]
    RichSwap,
    /// The router can have only one venue of this kind.
    #[n(3)]
    Vouchers,
}

impl VenueKind {
    /// Whether routes can lead through the venue's pools.
    pub fn has_swaps(self) -> bool {
        matches!(self, Self::Amm | Self::RichSwap)
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct VenueRequest {
    pub exchange_id: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct VenueStatus {
    pub exchange_id: String,
    pub canister: Principal,
    /// It is always sent, but decodes as null in a client that is too old to know the kind.
    pub kind: Option<VenueKind>,
    /// How many of the venue's pools are in the router's index, its own copy of all pools.
    pub pools: u32,
    /// The time since all of the venue's pools were last read.
    pub age_seconds: Option<u64>,
    /// Why routes leave the venue out, if they do.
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
    /// The most that a trade's affiliates and referral may take together. Up to 1,000; at first 30.
    pub max_commission_bps: Option<u16>,
    /// How often the router reads the pools of venues that are changing. 1 to 3,600; at first 10.
    pub refresh_seconds: Option<u32>,
}
