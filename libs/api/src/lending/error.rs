//! The reasons why the lending canister refuses a call or a transaction.

use candid::CandidType;
use serde::Deserialize;

use crate::CoinId;
use crate::admin::Unauthorized;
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
    #[error("that would leave a loan worth {sats} sats; leave at least {minimum}, or close it")]
    LoanTooSmall { sats: u128, minimum: u128 },
    #[error("the market's supply would be {supply} sats, above its cap of {cap}")]
    SupplyCapReached { supply: u128, cap: u128 },
    #[error("the market's debt would be {debt} sats, above its cap of {cap}")]
    DebtCapReached { debt: u128, cap: u128 },
    #[error("that moves {amount} of {coin}; move at least {minimum}, or all that the position has")]
    AmountTooSmall { coin: CoinId, amount: u128, minimum: u128 },
    #[error("the position has no debt")]
    NoDebt,
    #[error("the loan is not below the liquidation line")]
    Healthy,
    #[error("the payment buys {due} units of collateral, and the intention takes {taken}")]
    SeizesTooMuch { taken: u128, due: u128 },
    #[error("the market has no fresh price; repaying, adding collateral and withdrawing supply still work")]
    StalePrice,
    #[error("the market is paused; repaying, adding collateral and withdrawing supply still work")]
    Paused,
    #[error("a flash loan of {0} sats must be repaid, exactly and in the same transaction")]
    FlashLoanOpen(u128),
    #[error("the price source is not usable: {0}")]
    InvalidPriceSource(String),
    #[error("an amount is too large for the market's books")]
    Overflow,
    #[error("{0}")]
    Unauthorized(String),
    #[error(transparent)]
    Chain(#[from] ChainError),
}

impl From<Unauthorized> for LendingError {
    fn from(error: Unauthorized) -> Self {
        Self::Unauthorized(error.to_string())
    }
}
