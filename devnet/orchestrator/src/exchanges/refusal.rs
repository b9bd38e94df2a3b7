//! REE's codes. Error codes go to the caller of `invoke`, and reason codes to an exchange that has to
//! roll back.

use std::fmt;

use minicbor::{Decode, Encode};
use runeway_tx::PsbtError;

/// Why a transaction was not executed.
#[derive(Debug)]
pub struct Refusal {
    code: Code,
    detail: String,
}

#[derive(Clone, Copy, Debug)]
pub enum Code {
    FeeTooLow,
    BadHex,
    BadPsbt,
    InputUnconfirmed,
    InputSpent,
    BadRunes,
    NoIntentions,
    TooManyIntentions,
    BadIntention,
    UnknownExchange,
    PoolCongested,
    Mismatch,
    /// REE does not say what its codes from 411 on mean. This one is a guess.
    BadProof,
    Paused,
    InvalidFinalTx,
    /// The detail of this refusal holds one of the three codes below.
    ExchangeFailed,
    ExchangeUnreachable,
    ExchangeRefused,
    BadReply,
}

impl Code {
    pub fn because(self, detail: impl ToString) -> Refusal {
        Refusal { code: self, detail: detail.to_string() }
    }

    fn text(self) -> &'static str {
        match self {
            Self::FeeTooLow => "301",
            Self::BadHex => "401",
            Self::BadPsbt => "402",
            Self::InputUnconfirmed => "403",
            Self::InputSpent => "404",
            Self::BadRunes => "406",
            Self::NoIntentions => "407",
            Self::TooManyIntentions => "408",
            Self::BadIntention => "409",
            Self::UnknownExchange => "409:002",
            Self::PoolCongested => "409:007",
            Self::Mismatch => "410",
            Self::BadProof => "411",
            Self::Paused => "501",
            Self::InvalidFinalTx => "505",
            Self::ExchangeFailed => "599",
            Self::ExchangeUnreachable => "701",
            Self::ExchangeRefused => "702",
            Self::BadReply => "703",
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.code.text(), self.detail)
    }
}

impl From<Refusal> for String {
    fn from(refusal: Refusal) -> Self {
        refusal.to_string()
    }
}

impl From<PsbtError> for Refusal {
    fn from(error: PsbtError) -> Self {
        match error {
            PsbtError::NotHex => Code::BadHex.because(error),
            _ => Code::BadPsbt.because(error),
        }
    }
}

/// Why a transaction is rolled back.
#[derive(Clone, Copy, Debug, Decode, Encode)]
#[cbor(index_only)]
pub enum Reason {
    #[n(0)]
    Evicted = 0,
    #[n(2)]
    Conflict = 2,
    #[n(4)]
    InputGone = 4,
    #[n(50)]
    Policy = 50,
    #[n(51)]
    InvalidFinalTx = 51,
    #[n(70)]
    ExchangeFailed = 70,
    #[n(71)]
    BadReply = 71,
}

impl Reason {
    pub fn code(self) -> String {
        format!("{:02}", self as u8)
    }
}

/// A refusal that came after an exchange was asked to execute.
pub struct Abort {
    pub refusal: Refusal,
    pub reason: Reason,
}
