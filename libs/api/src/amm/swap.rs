use candid::CandidType;
use serde::{Deserialize, Serialize};

use super::AmmError;
use crate::exchange::Offer;
use crate::{CoinBalance, CoinId};

/// The spread that a belief price allows when no other is named.
pub const DEFAULT_MAX_SPREAD_BPS: u16 = 50;

/// Which side of a trade is fixed, in raw units.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum SwapAmount {
    ExactIn(u128),
    ExactOut(u128),
}

/// What a quote must meet. The signature then fixes the amounts, so only the deadline is checked
/// again at execution.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Guards {
    pub min_output: Option<u128>,
    pub max_input: Option<u128>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
    /// The raw input expected for one raw unit of output, fees included, such as "0.25".
    pub belief_price: Option<String>,
    /// How far the output may fall short of the belief price, by default 50.
    /// Without a belief price it limits the price impact.
    pub max_spread_bps: Option<u16>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SwapRequest {
    pub pool_address: String,
    pub coin_in: CoinId,
    pub amount: SwapAmount,
    pub guards: Option<Guards>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Swap {
    pub input: CoinBalance,
    pub output: CoinBalance,
    /// The amounts above allow for it.
    pub fee: CoinBalance,
    /// The protocol's part of `fee`.
    pub protocol_fee: u128,
    /// How far the output falls short of the spot price less the fee.
    pub price_impact_bps: u16,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SwapQuote {
    pub offer: Offer,
    pub swap: Swap,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct AmountsRequest {
    /// 2 to 9 coins from input to output, each once. A hop takes its pair's best pool.
    pub path: Vec<CoinId>,
    /// The input for `get_amounts_out`, and the output for `get_amounts_in`.
    pub amount: u128,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Amounts {
    /// One for each coin of the path.
    pub amounts: Vec<u128>,
    pub hops: Vec<SwapQuote>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct FlashSwapRequest {
    pub pool_address: String,
    pub take: CoinBalance,
    /// Either of the pool's coins.
    pub repay_in: CoinId,
    pub deadline: Option<u32>,
}

/// The `action_params` of "swap", "flash_swap", "flash_repay" and "withdraw_liquidity".
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Deadlines {
    /// The last block height at which the exchange accepts the transaction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline: Option<u32>,
    /// The last second since 1970 in which it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline_time: Option<u32>,
}

impl Deadlines {
    /// `time` is in seconds since 1970.
    pub fn check_time(&self, time: u64) -> Result<(), AmmError> {
        let missed = self.deadline_time.filter(|&deadline_time| u64::from(deadline_time) < time);
        missed.map_or(Ok(()), |deadline_time| Err(AmmError::TooLate { deadline_time, time }))
    }
}
