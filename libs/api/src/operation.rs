//! What every canister tells its operator.

use candid::CandidType;
use serde::{Deserialize, Serialize};

use crate::exchange::ChainStatus;
use crate::router::VenueStatus;

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
pub struct Status {
    pub version: String,
    /// Above the freezing threshold.
    pub cycles: u128,
    pub stable_memory_bytes: u64,
    /// What needs an operator. Empty when all is well.
    pub alarms: Vec<Warning>,
    /// The height of the last block, for a canister that follows Bitcoin.
    pub height: Option<u32>,
    pub exchange: Option<ExchangeHealth>,
    /// Of each lending market.
    pub prices: Vec<PriceAge>,
    /// Of the router.
    pub venues: Vec<VenueStatus>,
}

/// How long a canister's cycles will last.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cycles {
    /// Above the freezing threshold, with the prepayments for open calls counted in.
    pub balance: u128,
    /// What messages and calls need as prepayments. It is never spent on signatures.
    pub kept_back: u128,
    /// Over the last one or two days. For what it has not seen of the first, it assumes no trades.
    pub burned_per_day: u128,
    /// Until only `kept_back` is left. Null if it burns nothing.
    pub days_left: Option<u64>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct Warning {
    /// Such as "low_cycles".
    pub name: String,
    pub message: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct ExchangeHealth {
    pub chain: ChainStatus,
    /// By the last block's own timestamp.
    pub block_age_seconds: Option<u64>,
    pub pools: u64,
    /// Up to 100 pools that wait for a reapply.
    pub stopped_pools: Vec<String>,
    /// How many signatures its cycles pay for. Null if the network has no such key.
    pub signatures_left: Option<u128>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct PriceAge {
    pub pool_address: String,
    /// Null until the market has a price.
    pub age_blocks: Option<u32>,
    pub age_seconds: Option<u64>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LogRequest {
    /// The `next` of the previous page. Pages run back in time.
    pub before: Option<u64>,
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct LogEntry {
    /// Counted from the last install or upgrade.
    pub number: u64,
    /// In nanoseconds since 1970.
    pub time: u64,
    /// Such as "rollback".
    pub event: String,
    /// One line.
    pub message: String,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct HttpRequest {
    pub method: String,
    pub url: String,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct HttpResponse {
    pub status_code: u16,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Status {
    pub fn warn(&mut self, name: &str, message: impl Into<String>) {
        self.alarms.push(Warning { name: name.to_owned(), message: message.into() });
    }
}
