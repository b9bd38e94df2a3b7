//! The install argument of the vouchers canister, its fees and its owner's settings.

use candid::{CandidType, Principal};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::Network;
use crate::amm::PoolType;
use crate::exchange::ExchangeInit;

/// The argument of an install and of an upgrade. It is that of every exchange, with one more field.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct VouchersInit {
    /// The default is REE's Orchestrator for the network.
    pub orchestrator: Option<Principal>,
    pub network: Network,
    /// The threshold key, such as "key_1".
    pub key_name: String,
    /// How many blocks must follow a deposit's block before it is credited.
    pub finality_depth: Option<u32>,
    pub indexer: Option<Principal>,
    pub owner: Option<Principal>,
    /// An upgrade cannot change it. By default a quarter at once, and all within a day on mainnet or
    /// ten minutes elsewhere.
    pub release_cap: Option<ReleaseCap>,
}

impl From<ExchangeInit> for VouchersInit {
    fn from(init: ExchangeInit) -> Self {
        let ExchangeInit { orchestrator, network, key_name, finality_depth, indexer, owner } = init;
        Self { orchestrator, network, key_name, finality_depth, indexer, owner, release_cap: None }
    }
}

impl From<VouchersInit> for ExchangeInit {
    fn from(init: VouchersInit) -> Self {
        let VouchersInit { orchestrator, network, key_name, finality_depth, indexer, owner, .. } = init;
        Self { orchestrator, network, key_name, finality_depth, indexer, owner }
    }
}

/// How fast coins may leave a vault. The cap delays a release, and never refuses one.
#[derive(CandidType, Clone, Copy, Debug, Decode, Deserialize, Encode, PartialEq, Eq, Serialize)]
pub struct ReleaseCap {
    /// The part of a vault that may leave at once, up to 10,000.
    #[n(0)]
    pub burst_bps: u16,
    /// The time in which a whole vault may leave, up to a week. No release waits longer.
    #[n(1)]
    pub drain_seconds: u32,
}

/// What requests cost, in sats.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RequestFees {
    /// For every request, even one that fails. The others come on top.
    pub request: u128,
    /// For each payment of a transfer after the first, and each recipient and partner of a swap.
    pub payee: u128,
    /// For each pool beyond 4 that a swap's search may use.
    pub search: u128,
    pub order: u128,
    /// It pays for the threshold signatures of a deposit and a claim.
    pub release: u128,
    pub pool: u128,
    /// For `open_vault`, once its free calls are used up.
    pub vault: u128,
}

pub const FEES: RequestFees =
    RequestFees { request: 2, payee: 1, search: 2, order: 3, release: 100, pool: 5_000, vault: 100 };

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct VouchersConfig {
    pub network: Network,
    pub fees: RequestFees,
    pub release_cap: ReleaseCap,
    pub pool_types: Vec<PoolType>,
    pub max_commission_bps: u16,
    pub fee_recipient: Option<String>,
    pub is_paused: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SetCommissionRequest {
    /// The most that a swap's affiliates and referral may take together. Up to 1,000; at first 30.
    pub max_commission_bps: u16,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct CollectFeesRequest {
    /// Up to 32 pools whose protocol fees to collect, besides the fees of requests.
    pub pools: Vec<u32>,
}
