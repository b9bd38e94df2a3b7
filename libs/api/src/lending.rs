//! The lending market's interface.

use candid::CandidType;
use serde::Deserialize;

use crate::CoinId;
use crate::exchange::ChainError;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LendingError {
    #[error("{0}")]
    InvalidRequest(String),
    #[error("the market has {available} sats that are not lent out")]
    InsufficientCash { available: u128 },
    #[error("the position has {available} sats of supply")]
    InsufficientSupply { available: u128 },
    #[error("the position has {available} units of collateral")]
    InsufficientCollateral { available: u128 },
    #[error("the debt would be {debt} sats, and the collateral allows {limit}")]
    Undercollateralized { debt: u128, limit: u128 },
    #[error("the debt is {debt} sats")]
    RepaysMoreThanDebt { debt: u128 },
    #[error("an amount is too large for the market's books")]
    Overflow,
    #[error("only a controller may do this")]
    Unauthorized,
    #[error(transparent)]
    Chain(#[from] ChainError),
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CreateMarketRequest {
    /// The rune that backs its loans.
    pub collateral: CoinId,
    /// The most that may be owed, as a part of the collateral's value.
    pub max_ltv_bps: u16,
    /// Sats for one raw unit of the rune, such as "0.25".
    pub price: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SetPriceRequest {
    pub pool_address: String,
    /// Sats for one raw unit of the rune, such as "0.25".
    pub price: String,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct DepositRequest {
    pub pool_address: String,
    pub sats: u128,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawRequest {
    pub pool_address: String,
    pub owner: String,
    /// Null withdraws all.
    pub sats: Option<u128>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct BorrowRequest {
    pub pool_address: String,
    pub owner: String,
    pub sats: u128,
    /// To bring along. Null brings the least that the loan needs.
    pub collateral: Option<u128>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RepayRequest {
    pub pool_address: String,
    pub owner: String,
    /// Null repays all.
    pub sats: Option<u128>,
    /// To take back. Null takes all if the loan is closed, and otherwise none.
    pub collateral: Option<u128>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LendingPosition {
    /// In sats.
    pub supply: u128,
    /// In sats.
    pub debt: u128,
    pub collateral: u128,
}
