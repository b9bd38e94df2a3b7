//! The status and the log that every canister shows its operator.

use candid::CandidType;
use serde::{Deserialize, Serialize};

use crate::exchange::ChainStatus;
use crate::router::VenueStatus;

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
pub struct Status {
    pub version: String,
    /// The cycles that the canister has above its freezing threshold.
    pub cycles: u128,
    pub stable_memory_bytes: u64,
    /// Problems that need an operator. Empty when all is well.
    pub alarms: Vec<Warning>,
    /// The height of the last block, for a canister that follows Bitcoin.
    pub height: Option<u32>,
    pub exchange: Option<ExchangeHealth>,
    /// The age of each market's price. Only lending has any.
    pub prices: Vec<PriceAge>,
    /// The exchanges that the router uses. Only the router has any.
    pub venues: Vec<VenueStatus>,
}

/// How long a canister's cycles will last.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cycles {
    /// The cycles above the freezing threshold, including those that are prepaid for open calls.
    pub balance: u128,
    /// The cycles that are kept for prepayments, which the Internet Computer holds while a message runs
    /// or a call is open. They are never spent on signatures.
    pub kept_back: u128,
    /// Measured over the last one or two days. Until the canister has run for a day, the rest of that
    /// day is assumed to have no trades.
    pub burned_per_day: u128,
    /// The days until only `kept_back` is left. Null if the canister burns nothing.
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
    /// The age of the latest block, by that block's own timestamp.
    pub block_age_seconds: Option<u64>,
    pub pools: u64,
    /// Up to 100 pools that do not trade until the Orchestrator reapplies a mined transaction.
    pub stopped_pools: Vec<String>,
    /// How many signatures the exchange's cycles pay for. Null if the network does not have the
    /// exchange's key.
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
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct LogEntry {
    /// The entry's number, counted from the last install or upgrade.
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
