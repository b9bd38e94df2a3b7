//! A coin's price is the raw units of the pool's other coin that one raw unit is worth, times 2¹²⁸.

use candid::{CandidType, Nat};
use serde::Deserialize;

use crate::CoinId;

/// About a week.
pub const MAX_WINDOW_BLOCKS: u32 = 1_008;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TwapRequest {
    pub pool_address: String,
    /// 1 to 1,008, ending with the latest block.
    pub window_blocks: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Twap {
    /// Of the window's last block.
    pub height: u32,
    /// Two, in order of id.
    pub coins: Vec<CoinTwap>,
}

/// Prices are in raw units of the other coin for one raw unit, times 2^128.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CoinTwap {
    pub coin: CoinId,
    /// The mean of the prices at the end of each block.
    pub average_x128: Nat,
    /// At the end of the last block.
    pub last_x128: Nat,
    /// The lowest at the end of any block.
    pub least_x128: Nat,
    /// The least that the pool held at the end of any block.
    pub least_reserve: u128,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PriceHistoryRequest {
    pub pool_address: String,
    /// The `next` of the previous page. Pages run back in time.
    pub before: Option<u32>,
    pub limit: Option<u32>,
}

/// A pool at the end of a block.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Observation {
    pub height: u32,
    /// Two, in order of id.
    pub coins: Vec<CoinObservation>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CoinObservation {
    pub coin: CoinId,
    pub reserve: u128,
    /// Raw units of the other coin for one raw unit, times 2^128.
    pub price_x128: Nat,
    /// The sum of that price over every block up to this one, modulo 2^256.
    pub cumulative_x128: Nat,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PriceReportRequest {
    pub pool_address: String,
    /// The coin to price.
    pub coin: CoinId,
    /// 1 to 1,008, ending with the latest block.
    pub window_blocks: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PriceReportsRequest {
    pub requests: Vec<PriceReportRequest>,
}

/// What it takes to judge a pool's price. Prices and depths are ranked apart.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PriceReport {
    /// Of the window's last block.
    pub height: u32,
    /// Fewer than were asked for, if the pool is younger.
    pub blocks: u32,
    /// The coin that prices and depths are counted in.
    pub other_coin: CoinId,
    /// False if the pool is paused or deregistered, so that nobody can correct its price.
    pub is_trading: bool,
    /// Over the ends of the window's blocks. Of two in the middle, it is the lower.
    pub median: PriceLevel,
    /// At the end of any block of the window.
    pub least: PriceLevel,
    /// At the end of the last block.
    pub last: PriceLevel,
    /// After all pending transactions.
    pub head: PriceLevel,
    /// At the head, or after any pending transaction.
    pub least_pending: PriceLevel,
    /// The same for the most.
    pub most_pending: PriceLevel,
    /// Anybody could trade: the queue is empty, or it has room and the last block took from it. One
    /// that does not move may be pinned by transactions that the pool cannot see.
    pub is_open: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PriceLevel {
    /// Raw units of the other coin for one raw unit, times 2^128.
    pub price_x128: Nat,
    /// The pool's reserve of the other coin.
    pub depth: u128,
}
