//! `owner` is the address that signs. A `deadline` is the last height at which the market accepts
//! the transaction.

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
    /// The position that it acts on, afterwards.
    pub position: LendingPosition,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct DepositRequest {
    pub pool_address: String,
    pub owner: String,
    pub sats: u128,
    /// The address that gets the supply, by default the owner.
    pub to: Option<String>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawRequest {
    pub pool_address: String,
    pub owner: String,
    /// Null withdraws all.
    pub sats: Option<u128>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct BorrowRequest {
    pub pool_address: String,
    pub owner: String,
    pub sats: u128,
    /// To bring along. Null brings what the loan needs, with the quote's margin.
    pub collateral: Option<u128>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RepayRequest {
    pub pool_address: String,
    pub owner: String,
    /// Null repays all, with the quote's margin. What exceeds the debt becomes the owner's supply.
    pub sats: Option<u128>,
    /// To take back. Null takes all if this closes the owner's loan, and otherwise none.
    pub collateral: Option<u128>,
    /// The address whose loan it repays, by default the owner.
    pub to: Option<String>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct AddCollateralRequest {
    pub pool_address: String,
    pub owner: String,
    pub collateral: u128,
    /// The address that gets it, by default the owner.
    pub to: Option<String>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawCollateralRequest {
    pub pool_address: String,
    pub owner: String,
    /// Null withdraws all that the loan does not need, with the quote's margin.
    pub collateral: Option<u128>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LiquidateRequest {
    pub pool_address: String,
    /// The liquidator.
    pub owner: String,
    pub borrower: String,
    /// The most to pay. Null liquidates the whole loan.
    pub max_sats: Option<u128>,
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
    /// The owner's, afterwards.
    pub position: LendingPosition,
}

/// The `action_params` of "liquidate".
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LiquidateParams {
    pub borrower: String,
    pub deadline: Option<u32>,
}
