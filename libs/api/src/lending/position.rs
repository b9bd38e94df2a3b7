//! The types for one address's position in a market, and for listing the loans that can be liquidated.

use candid::CandidType;
use serde::Deserialize;

/// An address's position in a market, with interest up to the latest block. It is valued at the latest
/// price, even if that is stale.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LendingPosition {
    pub supply: u128,
    pub debt: u128,
    pub collateral: u128,
    pub supply_shares: u128,
    pub debt_shares: u128,
    /// How many more sats the collateral allows the address to borrow. The market's cash and caps may
    /// allow less.
    pub borrowable: u128,
    /// A decimal such as "1.3". Below 1 the loan can be liquidated. Null without a debt or without a
    /// price.
    pub health: Option<String>,
    /// The price below which the loan can be liquidated, in sats for one raw unit. Null without a debt.
    pub liquidation_price: Option<String>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LiquidatableRequest {
    pub pool_address: String,
    /// The `next` of the previous page.
    pub after: Option<LoanCursor>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// Marks where a page of loans ended. Pass it back unchanged.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LoanCursor {
    pub rank: Vec<u8>,
    pub borrower: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Loan {
    pub borrower: String,
    pub position: LendingPosition,
}
