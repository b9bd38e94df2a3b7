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
