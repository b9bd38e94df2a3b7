//! The reasons why a trade breaks one of its rules, and how each canister reports them.

use runeway_api::CoinId;
use runeway_api::router::RouterError;
use runeway_api::vouchers::VoucherError;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TradeError {
    InvalidRequest(String),
    OutputTooSmall { coin: CoinId, output: u128, minimum: u128 },
    InputTooLarge { coin: CoinId, input: u128, maximum: u128 },
    SpreadTooWide { spread_bps: u16, max_spread_bps: u16 },
    CommissionTooHigh { bps: u32, max_bps: u16 },
}

/// Each of these errors has all of `TradeError`'s cases, under the same names.
macro_rules! reported_as {
    ($($error:ty),*) => {
        $(impl From<TradeError> for $error {
            fn from(error: TradeError) -> Self {
                use TradeError::*;
                match error {
                    InvalidRequest(rule) => Self::InvalidRequest(rule),
                    OutputTooSmall { coin, output, minimum } => Self::OutputTooSmall { coin, output, minimum },
                    InputTooLarge { coin, input, maximum } => Self::InputTooLarge { coin, input, maximum },
                    SpreadTooWide { spread_bps, max_spread_bps } => Self::SpreadTooWide { spread_bps, max_spread_bps },
                    CommissionTooHigh { bps, max_bps } => Self::CommissionTooHigh { bps, max_bps },
                }
            }
        })*
    };
}

reported_as!(RouterError, VoucherError);
