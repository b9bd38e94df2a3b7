//! The reasons why the router refuses a call, and which of the Orchestrator's refusals a new `prepare`
//! can cure.

use candid::CandidType;
use serde::Deserialize;

use crate::admin::Unauthorized;
use crate::amm::AmmError;
use crate::lending::LendingError;
use crate::orchestrator::{Cure, Refusal};
use crate::vouchers::VoucherError;
use crate::{CoinBalance, CoinId};

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RouterError {
    #[error("{0}")]
    InvalidRequest(String),
    #[error("{0}")]
    InvalidPath(String),
    #[error("{0}")]
    InvalidAddress(String),
    #[error("{0}")]
    NoRoute(String),
    #[error("pool {pool_address} {reason}")]
    PoolUnusable { pool_address: String, reason: String },
    #[error("after all fees the output would be {output} of {coin}, and must be at least {minimum}")]
    OutputTooSmall { coin: CoinId, output: u128, minimum: u128 },
    #[error("with all fees the input would be {input} of {coin}, and may be at most {maximum}")]
    InputTooLarge { coin: CoinId, input: u128, maximum: u128 },
    #[error("the spread would be {spread_bps} bps, and may be at most {max_spread_bps}")]
    SpreadTooWide { spread_bps: u16, max_spread_bps: u16 },
    #[error("affiliates and the referral take {bps} bps, and may take {max_bps} in total")]
    CommissionTooHigh { bps: u32, max_bps: u16 },
    #[error("the wallet lacks {} of {}", .0.value, .0.id)]
    InsufficientFunds(CoinBalance),
    #[error("{0}")]
    Unbuildable(String),
    #[error("pools moved while the transaction was built; prepare it again")]
    Moved,
    /// Another canister gave no usable answer.
    #[error("{0}")]
    Unavailable(String),
    #[error("too many calls; try again in {retry_in_seconds} s")]
    RateLimited { retry_in_seconds: u64 },
    #[error("{0}")]
    NotFound(String),
    #[error("{0}")]
    LimitReached(String),
    #[error("{}", Unauthorized)]
    Unauthorized,
    #[error(transparent)]
    Amm(#[from] AmmError),
    #[error(transparent)]
    Lending(#[from] LendingError),
    #[error("for this wallet the trade would be {loss_bps} bps worse than its quote, since {cause}")]
    WorseThanQuote { loss_bps: u16, cause: String },
    #[error("REE takes a fee rate from {} to {} sat/vB for this now", per_vbyte(*least_sats_per_kvb), per_vbyte(*most_sats_per_kvb))]
    FeeRateOutOfRange { least_sats_per_kvb: u64, most_sats_per_kvb: u64 },
    /// The Orchestrator would refuse the action, because of a published limit or a recorded quirk.
    #[error("{feature} is unavailable, because the Orchestrator {cause}")]
    Unsupported { feature: String, cause: String },
    #[error(transparent)]
    Vouchers(#[from] VoucherError),
}

fn per_vbyte(sats_per_kvb: u64) -> String {
    format!("{}.{:03}", sats_per_kvb / 1_000, sats_per_kvb % 1_000)
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}

impl From<Unauthorized> for RouterError {
    fn from(_: Unauthorized) -> Self {
        Self::Unauthorized
    }
}

/// Whether an error from the Orchestrator's `invoke` means that the pools, the wallet's UTXOs or REE's
/// fees and limits changed after the transaction was prepared. Preparing again cures these errors, and
/// no others.
pub fn is_stale(invoke_error: &str) -> bool {
    Refusal::read(invoke_error).cure == Cure::PrepareAgain
}
