//! The ledger's pools and resting orders, and the quote of a swap through them.

use candid::CandidType;
use serde::Deserialize;

use crate::amm::PoolType;
use crate::trade::{Fee, Payout};
use crate::{CoinBalance, CoinId};

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct InstantQuote {
    /// What the swap takes in, including commissions. It is below an exact input by any remainder that
    /// is too small to buy a unit.
    pub input: CoinBalance,
    /// What the swap yields, after commissions.
    pub output: CoinBalance,
    /// The trades that make up the swap, in the order of execution.
    pub legs: Vec<InstantLeg>,
    /// The pools' fees and the commissions. `input` and `output` already allow for them.
    pub fees: Vec<Fee>,
    /// The sats that the request costs on top.
    pub request_fee: u128,
    /// What each recipient gets.
    pub payouts: Vec<Payout>,
    /// How far the swap falls short of the price of a small one.
    pub price_impact_bps: u16,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct InstantLeg {
    /// Such as "pool:7" or "order:12".
    pub with: String,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct InstantPool {
    pub id: u32,
    pub pool_type: PoolType,
    /// In order of coin id.
    pub reserves: (CoinBalance, CoinBalance),
    /// Fees that the protocol has not collected yet, in the same order. They are not part of the reserves.
    pub protocol_fees: (u128, u128),
    pub total_shares: u128,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct InstantPoolsRequest {
    /// Only the pools of this pair, in either order.
    pub coins: Option<(CoinId, CoinId)>,
    /// The `next` of the previous page.
    pub after: Option<u32>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct InstantPoolRequest {
    pub pool: u32,
}

/// What is left of a limit order.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct RestingOrder {
    /// The index of the log's entry that placed it.
    pub id: u64,
    pub account: String,
    /// What it still holds.
    pub sell: CoinBalance,
    /// What it asks for that.
    pub buy: CoinBalance,
    /// In seconds since 1970.
    pub expires_at: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct OrdersRequest {
    pub account: String,
    /// The `next` of the previous page.
    pub after: Option<u64>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// Asks for the orders that sell one coin for another.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct OrderBookRequest {
    pub sell: CoinId,
    pub buy: CoinId,
    /// The `next` of the previous page.
    pub after: Option<(u64, u64)>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}
