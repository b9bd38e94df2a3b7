//! The reasons why the AMM refuses a call or a transaction.

use candid::CandidType;
use serde::Deserialize;

use crate::CoinId;
use crate::admin::Unauthorized;
use crate::exchange::ChainError;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AmmError {
    #[error("there is no pool {0}; list_pools has them all, and create_pool opens one")]
    PoolNotFound(String),
    #[error("this pool exists already, at {0}")]
    PoolExists(String),
    #[error("{0}")]
    InvalidPair(String),
    #[error("{0}")]
    InvalidPath(String),
    #[error("{0}")]
    InvalidPoolType(String),
    #[error("{0}")]
    InvalidRequest(String),
    #[error("too many pools are being created; try again in {retry_in_seconds} seconds")]
    CreationLimited { retry_in_seconds: u64 },
    #[error("the pool has too little liquidity for this; trade less, or add some")]
    InsufficientLiquidity,
    #[error("the input of {coin} would be {input}, and must be at least {minimum}")]
    InputTooSmall { coin: CoinId, input: u128, minimum: u128 },
    #[error("the input of {coin} would be {input}, and may be at most {maximum}")]
    InputTooLarge { coin: CoinId, input: u128, maximum: u128 },
    #[error("the output of {coin} would be {output}, and must be at least {minimum}")]
    OutputTooSmall { coin: CoinId, output: u128, minimum: u128 },
    #[error("this would mint {shares} shares, and must mint at least {minimum}; add more")]
    TooFewShares { shares: u128, minimum: u128 },
    #[error("this moves {shares} shares; move at least {minimum}, or all that the position has")]
    TooFewSharesMoved { shares: u128, minimum: u128 },
    #[error("the position has {held} shares, and this needs {needed}")]
    InsufficientShares { held: u128, needed: u128 },
    #[error(
        "the spread would be {spread_bps} bps, and may be at most {max_spread_bps}; trade less, or allow more"
    )]
    SpreadTooWide { spread_bps: u16, max_spread_bps: u16 },
    #[error("{}", ChainError::Expired { deadline: *deadline, height: *height })]
    Expired { deadline: u32, height: u32 },
    /// The intention takes more from the pool than its curve allows, or leaves a flash swap unpaid.
    #[error("{0}")]
    InvariantBroken(String),
    /// The intention gives the pool more than the action is worth.
    #[error("{0}")]
    Overpaid(String),
    #[error("swaps are paused; liquidity can still be added in proportion, and withdrawn")]
    Paused,
    #[error("the pool is deregistered; its liquidity can still be withdrawn")]
    Deregistered,
    #[error("the pool's confirmed prices cover {blocks} blocks; wait, or ask for a shorter window")]
    HistoryTooShort { blocks: u32 },
    #[error("{fee_bps} bps is too high; the most is {maximum_bps}")]
    FeeTooHigh { fee_bps: u16, maximum_bps: u16 },
    #[error("an amount is too large for the pool's books")]
    Overflow,
    #[error("{0}")]
    Unauthorized(String),
    #[error(transparent)]
    Chain(ChainError),
    /// The `deadline_time` has passed. Both times are in seconds since 1970.
    #[error("the deadline was at {deadline_time} s, and the clock is at {time}; quote again")]
    TooLate { deadline_time: u32, time: u64 },
}

impl From<ChainError> for AmmError {
    fn from(error: ChainError) -> Self {
        match error {
            ChainError::PoolNotFound(address) => Self::PoolNotFound(format!("at {address}")),
            ChainError::PoolExists(address) => Self::PoolExists(address),
            ChainError::UnknownRune(_) => Self::InvalidPair(error.to_string()),
            ChainError::InvalidRequest(message) => Self::InvalidRequest(message),
            ChainError::Expired { deadline, height } => Self::Expired { deadline, height },
            ChainError::Overflow(_) => Self::Overflow,
            other => Self::Chain(other),
        }
    }
}

impl From<Unauthorized> for AmmError {
    fn from(error: Unauthorized) -> Self {
        Self::Unauthorized(error.to_string())
    }
}
