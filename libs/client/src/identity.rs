//! The keys with which a client calls canisters.

use std::sync::Arc;

use ic_agent::identity::{AnonymousIdentity, BasicIdentity, Prime256v1Identity, Secp256k1Identity};
use runeway_api::ledger::OPERATOR_KEY;

use crate::ClientError;

/// Who calls canisters. It has nothing to do with a wallet's Bitcoin keys.
#[derive(Clone)]
pub struct Identity(pub(crate) Arc<dyn ic_agent::Identity>);

impl Identity {
    pub fn anonymous() -> Self {
        Self(Arc::new(AnonymousIdentity))
    }

    /// `OPERATOR`, whose key everybody knows.
    pub fn operator() -> Self {
        Self(Arc::new(BasicIdentity::from_raw_key(OPERATOR_KEY)))
    }

    /// As `dfx identity export` and `icp identity export` write it.
    pub fn from_pem(pem: &str) -> Result<Self, ClientError> {
        let unreadable = |_| {
            ClientError::InvalidSetting(
                "it is no unencrypted Ed25519, secp256k1 or P-256 key in PEM".to_owned(),
            )
        };
        (Secp256k1Identity::from_pem(pem).map(|key| Self(Arc::new(key))))
            .or_else(|_| Prime256v1Identity::from_pem(pem).map(|key| Self(Arc::new(key))))
            .or_else(|_| BasicIdentity::from_pem(pem).map(|key| Self(Arc::new(key))))
            .map_err(unreadable)
    }
}
