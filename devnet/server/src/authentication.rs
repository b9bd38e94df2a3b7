//! Checks that a request comes from its sender and has not expired, by the rules of the interface
//! specification.

use candid::Principal;
use ic_transport_types::{DelegationPermissions, Envelope, EnvelopeContent};
use k256::ecdsa::signature::Verifier;
use k256::pkcs8::DecodePublicKey;

const MINUTE: u64 = 60_000_000_000;
/// Five minutes, and one for a clock that is ahead.
pub const MAX_EXPIRY: u64 = 6 * MINUTE;
const MAX_DELEGATIONS: usize = 20;

pub fn check(envelope: &Envelope, now: u64) -> Result<(), String> {
    let content = &*envelope.content;
    let (sender, expiry) = (*content.sender(), content.ingress_expiry());
    let is_call = matches!(content, EnvelopeContent::Call { .. });
    let is_anonymous = sender == Principal::anonymous();
    if (is_call || !is_anonymous) && !(now..=now + MAX_EXPIRY).contains(&expiry) {
        return Err(format!("Invalid request expiry: {expiry} is not within five minutes after {now}"));
    }
    let (mut key, signature) = match (&envelope.sender_pubkey, &envelope.sender_sig) {
        (None, None) if is_anonymous => return Ok(()),
        (Some(key), Some(signature)) if Principal::self_authenticating(key) == sender => (key, signature),
        _ => return Err(format!("the request is not signed with the key of {sender}")),
    };

    let delegations = envelope.sender_delegation.as_deref().unwrap_or_default();
    if delegations.len() > MAX_DELEGATIONS {
        return Err(format!("a request has at most {MAX_DELEGATIONS} delegations"));
    }
    let target = match content {
        EnvelopeContent::Call { canister_id, .. } | EnvelopeContent::Query { canister_id, .. } => {
            Some(canister_id)
        }
        EnvelopeContent::ReadState { .. } => None,
    };
    for signed in delegations {
        let delegation = &signed.delegation;
        verify(key, &delegation.signable(), &signed.signature)?;
        let misses_target =
            delegation.targets.as_ref().zip(target).is_some_and(|(all, target)| !all.contains(target));
        let is_read_only = delegation.permissions == Some(DelegationPermissions::Queries);
        if delegation.expiration < now || misses_target || (is_call && is_read_only) {
            return Err("a delegation has expired, or does not cover this request".to_owned());
        }
        key = &delegation.pubkey;
    }
    verify(key, &content.to_request_id().signable(), signature)
}

fn verify(der: &[u8], message: &[u8], signature: &[u8]) -> Result<(), String> {
    let is_valid = if let Ok(key) = ic_ed25519::PublicKey::deserialize_rfc8410_der(der) {
        key.verify_signature(message, signature).is_ok()
    } else if let Ok(key) = k256::ecdsa::VerifyingKey::from_public_key_der(der) {
        k256::ecdsa::Signature::from_slice(signature)
            .is_ok_and(|signature| key.verify(message, &signature).is_ok())
    } else if let Ok(key) = p256::ecdsa::VerifyingKey::from_public_key_der(der) {
        p256::ecdsa::Signature::from_slice(signature)
            .is_ok_and(|signature| key.verify(message, &signature).is_ok())
    } else {
        return Err("a key here is Ed25519, secp256k1 or P-256".to_owned());
    };
    if is_valid { Ok(()) } else { Err("Invalid signature".to_owned()) }
}
