//! The types for quoting swaps and flash swaps.

use candid::CandidType;
use serde::{Deserialize, Serialize};

use super::AmmError;
use crate::exchange::Offer;
use crate::{CoinBalance, CoinId};

/// The `max_spread_bps` of guards that have a `belief_price` and no spread of their own.
pub const DEFAULT_MAX_SPREAD_BPS: u16 = 50;

/// Which side of a trade is fixed, in raw units.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum SwapAmount {
    ExactIn(u128),
    ExactOut(u128),
}

/// Limits that a quote must meet. The wallet's signature then fixes the amounts, so only the deadline
/// is checked again at execution.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Guards {
    pub min_output: Option<u128>,
    pub max_input: Option<u128>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
    /// The price that the caller expects, such as "0.25": raw units of input for one raw unit of
    /// output, fees included.
    pub belief_price: Option<String>,
    /// How far the output may fall short of what `belief_price` implies, by default 50. Without a
    /// belief price, it limits the price impact.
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
    /// The pool's fee. `input` and `output` already allow for it.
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
    /// 2 to 9 different coins, from input to output. Each swap uses the best pool of its pair.
    pub path: Vec<CoinId>,
    /// The input for `get_amounts_out`, and the output for `get_amounts_in`.
    pub amount: u128,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Amounts {
    /// One amount for each coin of the path.
    pub amounts: Vec<u128>,
    /// The quote for each swap, in order.
    pub hops: Vec<SwapQuote>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct FlashSwapRequest {
    pub pool_address: String,
    /// What the pool pays out first.
    pub take: CoinBalance,
    /// The coin to repay in, which may be either of the pool's coins.
    pub repay_in: CoinId,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

/// The `action_params` of "swap", "flash_swap", "flash_repay" and "withdraw_liquidity".
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Deadlines {
    /// The last block height at which the exchange accepts the transaction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline: Option<u32>,
    /// The last second in which the exchange accepts the transaction, counted from 1970.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline_time: Option<u32>,
}

impl Deadlines {
    /// Refuses if `time`, in seconds since 1970, is past `deadline_time`.
    pub fn check_time(&self, time: u64) -> Result<(), AmmError> {
        let missed = self.deadline_time.filter(|&deadline_time| u64::from(deadline_time) < time);
        missed.map_or(Ok(()), |deadline_time| Err(AmmError::TooLate { deadline_time, time }))
    }
}
