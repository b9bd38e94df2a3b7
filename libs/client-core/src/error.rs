//! Why a client's call failed: the network, a canister's refusal, or the transaction's own parts.

use runeway_api::Failure;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// The call did not reach the canister's code, or the code did not answer.
    #[error("{method} was rejected: {message}")]
    Rejected { method: String, message: String },
    /// No verified answer came. An update may have run all the same.
    #[error("no answer to {method} from {url}: {cause}")]
    Unreachable { url: String, method: String, cause: String },
    #[error("{0}")]
    InvalidSetting(String),
    /// The canister answered with an error.
    #[error("{0}")]
    Refused(String),
    /// Another transaction came first, or REE's terms moved. Prepare again.
    #[error("{0}")]
    Stale(String),
    #[error("unexpected Candid: {0}")]
    Candid(#[from] candid::Error),
    #[error(transparent)]
    Build(#[from] runeway_tx::BuildError),
    #[error(transparent)]
    Psbt(#[from] runeway_tx::PsbtError),
    #[error(transparent)]
    Overflow(#[from] runeway_tx::Overflow),
    #[error("cannot sign: {0}")]
    Signing(String),
    #[error("cannot read {path}: {cause}; scripts/canisters builds it")]
    Wasm { path: String, cause: std::io::Error },
}

impl ClientError {
    /// Whether a canister runs, and is of a release that lacks the method.
    pub fn is_missing_method(&self) -> bool {
        matches!(self, Self::Rejected { message, .. } if message.contains("has no ") && message.contains(" method"))
    }
}

impl<Kind> From<Failure<Kind>> for ClientError {
    fn from(failure: Failure<Kind>) -> Self {
        Self::Refused(failure.message)
    }
}
