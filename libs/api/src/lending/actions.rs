//! The requests that quote each of a market's actions. In all of them, `owner` is the address that
//! signs.
//!
//! Where a quote chooses an amount, it adds a *margin* for the interest and the change of price that
//! may come before the transaction executes.

use candid::CandidType;
use serde::{Deserialize, Serialize};

use super::LendingPosition;
use crate::exchange::Offer;

/// The names of the actions.
pub mod action {
    pub const DEPOSIT: &str = "deposit";
    pub const WITHDRAW: &str = "withdraw";
    pub const BORROW: &str = "borrow";
    pub const REPAY: &str = "repay";
    pub const ADD_COLLATERAL: &str = "add_collateral";
    pub const WITHDRAW_COLLATERAL: &str = "withdraw_collateral";
    pub const LIQUIDATE: &str = "liquidate";
    pub const FLASH_LOAN: &str = "flash_loan";
    pub const FLASH_REPAY: &str = "flash_repay";
    pub const COLLECT_FEES: &str = "collect_fees";
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LendingQuote {
    pub offer: Offer,
    /// The position that the action changes, as it will be afterwards.
    pub position: LendingPosition,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct DepositRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    pub sats: u128,
    /// The address that gets the supply, by default the owner.
    pub to: Option<String>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    /// Null withdraws all.
    pub sats: Option<u128>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct BorrowRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    pub sats: u128,
    /// The collateral to pledge with the loan. Null pledges what the loan needs, plus a margin for
    /// interest and a small change of price.
    pub collateral: Option<u128>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RepayRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    /// Null repays all, plus a margin for the interest until execution. What exceeds the debt becomes
    /// the owner's supply.
    pub sats: Option<u128>,
    /// The collateral to take back. Null takes all if this closes the owner's own loan, and otherwise
    /// none.
    pub collateral: Option<u128>,
    /// The address whose loan is repaid, by default the owner.
    pub to: Option<String>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct AddCollateralRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    pub collateral: u128,
    /// The address whose position gets the collateral, by default the owner.
    pub to: Option<String>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawCollateralRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    /// Null withdraws all that the loan does not need, less a margin for interest and a small change of
    /// price.
    pub collateral: Option<u128>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LiquidateRequest {
    pub pool_address: String,
    /// The liquidator's address, which signs the transaction.
    pub owner: String,
    pub borrower: String,
    /// The most to pay. Null liquidates the whole loan.
    pub max_sats: Option<u128>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct FlashLoanRequest {
    pub pool_address: String,
    pub sats: u128,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ActionsQuote {
    pub offers: Vec<Offer>,
    /// The owner's position after all the actions.
    pub position: LendingPosition,
}

/// The `action_params` of "liquidate".
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LiquidateParams {
    pub borrower: String,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}
