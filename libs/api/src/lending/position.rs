use candid::CandidType;
use serde::Deserialize;

/// With interest up to the latest block, and at the latest price even if that is stale.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LendingPosition {
    pub supply: u128,
    pub debt: u128,
    pub collateral: u128,
    pub supply_shares: u128,
    pub debt_shares: u128,
    /// What the collateral allows beyond the debt. The market's cash and caps may allow less.
    pub borrowable: u128,
    /// Such as "1.3"; below 1 the loan can be liquidated. Null without a debt or a price.
    pub health: Option<String>,
    /// Sats for one raw unit, below which the loan can be liquidated. Null without a debt.
    pub liquidation_price: Option<String>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LiquidatableRequest {
    pub pool_address: String,
    /// The `next` of the previous page.
    pub after: Option<LoanCursor>,
    pub limit: Option<u32>,
}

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
