//! What the router adds to vouchers: claims that go on to a trade or to recipients, and a quote that
//! compares Bitcoin with the vouchers' ledger.

use candid::CandidType;
use serde::Deserialize;

use super::{ExtendedTrade, Quote};
use crate::trade::Recipient;
use crate::vouchers::{InstantQuote, VaultClaim};

/// Claims released coins from a vault. It may gain fields, so build it with `From`.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClaimVouchers {
    pub claim: VaultClaim,
    /// A trade of the claimed coin in the same transaction. Its amount `All` is all that is claimed.
    pub trade: Option<ExtendedTrade>,
    /// Up to 8 recipients of the claimed coin, in order of priority. A trade names its own instead.
    pub recipients: Option<Vec<Recipient>>,
}

impl From<VaultClaim> for ClaimVouchers {
    fn from(claim: VaultClaim) -> Self {
        Self { claim, trade: None, recipients: None }
    }
}

/// One trade, priced on Bitcoin and in vouchers. A side that cannot trade says why.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Comparison {
    pub bitcoin: Result<Quote, String>,
    /// For somebody who holds vouchers, so without the cost of a deposit or a claim.
    pub instant: Result<InstantQuote, String>,
    /// Whether the instant swap gives at least as much, counting the miner fee and the request's fee.
    /// Between two runes those are valued at the pools' prices.
    pub is_instant_better: bool,
}
