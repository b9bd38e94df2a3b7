//! The reasons why the vouchers canister refuses a call or a transaction.

use candid::CandidType;
use serde::Deserialize;

use crate::CoinId;
use crate::admin::Unauthorized;
use crate::exchange::ChainError;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum VoucherError {
    #[error("{0}")]
    InvalidRequest(String),
    #[error("{0}")]
    InvalidAccount(String),
    #[error("{0}")]
    NotFound(String),
    /// The caller may not do this for the account.
    #[error("{0}")]
    Unauthorized(String),
    #[error("the account has {held} of {asset}, and this needs {needed}")]
    InsufficientFunds { asset: String, held: u128, needed: u128 },
    #[error("the account cannot pay the fee of {sats} sats; deposit some BTC")]
    FeeUnpaid { sats: u128 },
    #[error("the session may spend {left} more of {asset}, and this needs {needed}")]
    CapExceeded { asset: String, left: u128, needed: u128 },
    #[error("this request id was used for another request, which is entry {entry} of the log")]
    RequestIdUsed { entry: u64 },
    /// The request is a retry of one that failed. Use a new request id to try again.
    #[error("this request failed already, as entry {entry} of the log: {cause}")]
    FailedBefore { entry: u64, cause: String },
    /// A deadline has passed.
    #[error("{0}")]
    Expired(String),
    #[error("{0}")]
    NoRoute(String),
    #[error("after all fees the output would be {output} of {coin}, and must be at least {minimum}")]
    OutputTooSmall { coin: CoinId, output: u128, minimum: u128 },
    #[error("with all fees the input would be {input} of {coin}, and may be at most {maximum}")]
    InputTooLarge { coin: CoinId, input: u128, maximum: u128 },
    #[error("the spread would be {spread_bps} bps, and may be at most {max_spread_bps}")]
    SpreadTooWide { spread_bps: u16, max_spread_bps: u16 },
    #[error("affiliates and the referral take {bps} bps, and may take {max_bps} in total")]
    CommissionTooHigh { bps: u32, max_bps: u16 },
    #[error("this would mint {shares} shares, and must mint at least {minimum}")]
    TooFewShares { shares: u128, minimum: u128 },
    #[error("only {claimable} can be claimed from this vault now; release vouchers first, or wait for them")]
    NotClaimable { claimable: u128 },
    #[error("{0}")]
    LimitReached(String),
    #[error("deposits and trades are paused; vouchers can still be sent, released and claimed")]
    Paused,
    #[error("the canister keeps its last cycles or memory for those who leave")]
    ExitsOnly,
    #[error("the ledger is halted until Bitcoin shows that the vaults still hold their final deposits")]
    Halted,
    #[error("the vault's queue is full; try again after the next block")]
    QueueFull,
    /// Any other refusal that concerns a vault on Bitcoin.
    #[error("{0}")]
    Vault(String),
}

impl VoucherError {
    pub fn invalid(rule: impl Into<String>) -> Self {
        Self::InvalidRequest(rule.into())
    }
}

impl From<ChainError> for VoucherError {
    fn from(error: ChainError) -> Self {
        let text = error.to_string();
        match error {
            ChainError::PoolNotFound(_) | ChainError::TxNotFound(_) | ChainError::UnknownRune(_) => {
                Self::NotFound(text)
            }
            ChainError::InvalidAddress(_) => Self::InvalidAccount(text),
            ChainError::InvalidRequest(_) | ChainError::Overflow(_) => Self::InvalidRequest(text),
            ChainError::Expired { .. } => Self::Expired(text),
            ChainError::QueueFull => Self::QueueFull,
            _ => Self::Vault(text),
        }
    }
}

impl From<Unauthorized> for VoucherError {
    fn from(error: Unauthorized) -> Self {
        Self::Unauthorized(error.to_string())
    }
}
