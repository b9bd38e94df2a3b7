//! The reply of Runeway's own methods, in a shape that older clients can still decode after new errors
//! are added.

use std::fmt;

use candid::CandidType;
use serde::Deserialize;

/// Why a call failed.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Failure<Kind> {
    /// The error, for programs. It is always sent, but decodes as null in a client that is too old to
    /// know it.
    pub kind: Option<Kind>,
    /// The error, for people.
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
