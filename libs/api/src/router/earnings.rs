//! The types for reading what a partner has earned in commissions.

use candid::CandidType;
use serde::Deserialize;

use crate::CoinId;

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct EarningsRequest {
    /// The address that trades named as an affiliate or as the referral.
    pub partner: String,
    /// The `next` of the previous page.
    pub after: Option<CoinId>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// What final transactions have paid a partner in one coin.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Earning {
    pub coin: CoinId,
    pub amount: u128,
    pub transactions: u64,
}
