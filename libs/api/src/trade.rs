//! Who gets a part of a trade, on Bitcoin or in vouchers: partners, recipients and those who charge fees.

use candid::CandidType;
use serde::Deserialize;

use crate::CoinBalance;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Commission {
    pub address: String,
    pub bps: u16,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Recipient {
    pub address: String,
    pub takes: Portion,
}

/// How much of the output a recipient takes.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum Portion {
    Exactly(u128),
    AtMost(u128),
    /// The first recipient with `AtLeast` also gets what is left in the end, unless `Rest` or `then`
    /// takes that.
    AtLeast(u128),
    /// All that is left. Only the last recipient may take this.
    Rest,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Fee {
    /// It is always sent, but decodes as null in a client that is too old to know the kind.
    pub kind: Option<FeeKind>,
    /// The amount is zero for a commission that was too small to pay.
    pub coin: CoinBalance,
    /// The address that gets the fee. Null for the miner fee.
    pub to: Option<String>,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum FeeKind {
    Pool,
    Affiliate,
    Referral,
    Miner,
    /// Sats that keep an output for somebody else above Bitcoin's dust limit.
    Carrier,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Payout {
    pub address: String,
    pub coin: CoinBalance,
}
