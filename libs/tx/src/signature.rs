//! Verifies single-key spends: P2TR by key path, P2WPKH and P2SH-P2WPKH.

use bitcoin::secp256k1::{Message, Secp256k1, XOnlyPublicKey};
use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::{CompressedPublicKey, EcdsaSighashType, ScriptBuf, TapSighashType, ecdsa, taproot};

use crate::ReadPsbt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SignatureError {
    #[error("is not signed")]
    Missing,
    #[error("has a signature that does not cover all inputs and outputs; use DEFAULT or ALL")]
    WeakSighash,
    #[error("has no valid single-key signature")]
    Invalid,
}

/// Whether input `index` carries a signature that lets others change the transaction.
/// This reads a flag; it verifies nothing.
pub fn has_weak_sighash(read: &ReadPsbt, index: usize) -> bool {
    let witness = &read.tx.input[index].witness;
    let flag = if read.prevouts[index].script_pubkey.is_p2tr() {
        // In a script-path spend the first element need not be a signature.
        let key_path = witness.len() == 1 + usize::from(witness.taproot_annex().is_some());
        witness.nth(0).filter(|_| key_path).and_then(|signature| signature.get(64))
    } else {
        witness.nth(0).and_then(<[u8]>::last)
    };
    flag.is_some_and(|&flag| flag != TapSighashType::All as u8)
}

/// Checks that input `index` is signed by its script's key, over all inputs and outputs.
pub fn verify_input(read: &ReadPsbt, index: usize) -> Result<(), SignatureError> {
    let witness = &read.tx.input[index].witness;
    if has_weak_sighash(read, index) {
        return Err(SignatureError::WeakSighash);
    }
    let is_taproot = read.prevouts[index].script_pubkey.is_p2tr();
    let verified = match (witness.len(), is_taproot) {
        (0, _) => return Err(SignatureError::Missing),
        (1, true) => verify_schnorr(read, index, &witness[0]),
        (2, false) => verify_ecdsa(read, index, &witness[0], &witness[1]),
        _ => None,
    };
    verified.ok_or(SignatureError::Invalid)
}

/// Whether `signature` would spend the Taproot input `index` by its key.
pub fn verify_key_spend(read: &ReadPsbt, index: usize, signature: &[u8; 64]) -> bool {
    verify_schnorr(read, index, signature).is_some()
}

fn verify_schnorr(read: &ReadPsbt, index: usize, signature: &[u8]) -> Option<()> {
    let signature = taproot::Signature::from_slice(signature).ok()?;
    let key = XOnlyPublicKey::from_slice(&read.prevouts[index].script_pubkey.as_bytes()[2..]).ok()?;
    let sighash = SighashCache::new(&read.tx)
        .taproot_key_spend_signature_hash(index, &Prevouts::All(&read.prevouts), signature.sighash_type)
        .ok()?;
    Secp256k1::verification_only().verify_schnorr(&signature.signature, &Message::from(sighash), &key).ok()
}

fn verify_ecdsa(read: &ReadPsbt, index: usize, signature: &[u8], key_bytes: &[u8]) -> Option<()> {
    let signature = ecdsa::Signature::from_slice(signature).ok()?;
    let key = CompressedPublicKey::from_slice(key_bytes).ok().filter(|key| key.to_bytes() == key_bytes)?;
    let program = ScriptBuf::new_p2wpkh(&key.wpubkey_hash());
    let spent = &read.prevouts[index];
    if spent.script_pubkey != program && spent.script_pubkey != program.to_p2sh() {
        return None;
    }
    let sighash = SighashCache::new(&read.tx)
        .p2wpkh_signature_hash(index, &program, spent.value, EcdsaSighashType::All)
        .ok()?;
    Secp256k1::verification_only().verify_ecdsa(&Message::from(sighash), &signature.signature, &key.0).ok()
}
