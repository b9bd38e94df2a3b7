//! The types for a pool's past prices. A coin's price is the raw units of the pool's other coin that
//! one raw unit is worth, times 2¹²⁸.

use candid::{CandidType, Nat};
use serde::Deserialize;

use crate::CoinId;

/// The longest window of blocks that a query may ask for, which is about a week.
pub const MAX_WINDOW_BLOCKS: u32 = 1_008;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TwapRequest {
    pub pool_address: String,
    /// How many blocks to cover, ending with the latest: 1 to 1,008.
    pub window_blocks: u32,
}

/// A pool's time-weighted average prices over a window of blocks.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Twap {
    /// The height of the window's last block.
    pub height: u32,
    /// The pool's two coins, in order of id.
    pub coins: Vec<CoinTwap>,
}

/// Prices are in raw units of the other coin for one raw unit, times 2^128.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CoinTwap {
    pub coin: CoinId,
    /// The mean of the prices at the end of each block.
    pub average_x128: Nat,
    /// The price at the end of the last block.
    pub last_x128: Nat,
    /// The lowest price at the end of any block.
    pub least_x128: Nat,
    /// The lowest reserve of this coin at the end of any block.
    pub least_reserve: u128,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PriceHistoryRequest {
    pub pool_address: String,
    /// The `next` of the previous page. Pages run back in time.
    pub before: Option<u32>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// A pool at the end of a block.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Observation {
    pub height: u32,
    /// The pool's two coins, in order of id.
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
    /// How many blocks to cover, ending with the latest: 1 to 1,008.
    pub window_blocks: u32,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PriceReportsRequest {
    pub requests: Vec<PriceReportRequest>,
}

/// What a lender needs to judge a pool's price. Prices and depths are ranked separately, so the two
/// halves of a level may come from different moments.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PriceReport {
    /// The height of the window's last block.
    pub height: u32,
    /// How many blocks the window covers. A young pool has fewer than were asked for.
    pub blocks: u32,
    /// The coin that prices and depths are counted in.
    pub other_coin: CoinId,
    /// False if the pool is paused or deregistered, so that nobody can correct its price.
    pub is_trading: bool,
    /// The median over the ends of the window's blocks. Of two middle values, it is the lower.
    pub median: PriceLevel,
    /// The lowest at the end of any block of the window.
    pub least: PriceLevel,
    /// The level at the end of the last block.
    pub last: PriceLevel,
    /// The level after all of the pool's pending transactions.
    pub head: PriceLevel,
    /// The lowest of `head` and the levels after each pending transaction.
    pub least_pending: PriceLevel,
    /// The highest of `head` and the levels after each pending transaction.
    pub most_pending: PriceLevel,
    /// Whether anybody could trade now: the pool has no pending transactions, or it has room for more
    /// and the last block confirmed some. A queue that does not move may be pinned, that is, held up by
    /// transactions that the pool cannot see.
    pub is_open: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PriceLevel {
    /// Raw units of the other coin for one raw unit, times 2^128.
    pub price_x128: Nat,
    /// The pool's reserve of the other coin.
    pub depth: u128,
}
