use std::fmt;

use candid::CandidType;
use serde::Deserialize;

/// Why a call failed.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Failure<Kind> {
    /// For programs. Always sent; it decodes as null when the kind is newer than the client.
    pub kind: Option<Kind>,
    /// For people.
    pub message: String,
}

pub type Reply<T, Kind> = Result<T, Failure<Kind>>;

impl<Kind: fmt::Display> From<Kind> for Failure<Kind> {
    fn from(kind: Kind) -> Self {
        Self { message: kind.to_string(), kind: Some(kind) }
    }
}

impl<Kind> fmt::Display for Failure<Kind> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl<Kind: fmt::Debug> std::error::Error for Failure<Kind> {}
