//! The AMM's interface.

use candid::CandidType;
use serde::Deserialize;

use crate::exchange::{ChainError, Offer};
use crate::{CoinBalance, CoinId};

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AmmError {
    #[error("there is no pool at {0}")]
    PoolNotFound(String),
    #[error("this pool exists already, at {0}")]
    PoolExists(String),
    #[error("{0}")]
    InvalidPair(String),
    #[error("the pool has too little liquidity for this; trade less, or add some")]
    InsufficientLiquidity,
    #[error("the input is too small: it must be at least {minimum}")]
    InputTooSmall { minimum: u128 },
    #[error("the output would be {output}, and must be at least {minimum}")]
    OutputTooSmall { output: u128, minimum: u128 },
    #[error("the position has {held} shares, and this needs {needed}")]
    InsufficientShares { held: u128, needed: u128 },
    /// The amounts would cost the pool more than its curve allows.
    #[error("{0}")]
    InvariantBroken(String),
    /// The amounts would give the pool something for nothing.
    #[error("{0}")]
    Overpaid(String),
    #[error("an amount is too large for the pool's books")]
    Overflow,
    #[error("only the owner may do this")]
    Unauthorized,
    #[error(transparent)]
    Chain(ChainError),
}

impl From<ChainError> for AmmError {
    fn from(error: ChainError) -> Self {
        match error {
            ChainError::PoolNotFound(address) => Self::PoolNotFound(address),
            ChainError::PoolExists(address) => Self::PoolExists(address),
            ChainError::Overflow(_) => Self::Overflow,
            other => Self::Chain(other),
        }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CreatePoolRequest {
    /// In either order. BTC is "0:0".
    pub coins: (CoinId, CoinId),
}

/// Which side of a trade is fixed, in raw units.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum SwapAmount {
    ExactIn(u128),
    ExactOut(u128),
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SwapRequest {
    pub pool_address: String,
    pub coin_in: CoinId,
    pub amount: SwapAmount,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SwapQuote {
    pub offer: Offer,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct AddLiquidityRequest {
    pub pool_address: String,
    /// The most to add of each coin. The first provider's amounts set the price.
    pub desired: Vec<CoinBalance>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawLiquidityRequest {
    pub pool_address: String,
    pub owner: String,
    /// Null withdraws all.
    pub shares: Option<u128>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityQuote {
    pub offer: Offer,
    /// Minted or burned.
    pub shares: u128,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityPosition {
    pub shares: u128,
    pub total_shares: u128,
    /// What withdrawing them would pay.
    pub worth: Vec<CoinBalance>,
}
