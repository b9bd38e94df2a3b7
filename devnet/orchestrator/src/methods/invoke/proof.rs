//! Checks the *UTXO proof*, a report on the wallet's inputs that REE's clients send with an `invoke`.
//!
//! How REE's service signs the proof is not published, so the stand-in checks only its age and the
//! inputs that it covers.

use serde::Deserialize;

use super::resolved::Resolved;
use crate::exchanges::refusal::{Code, Refusal};

const MAX_BYTES: usize = 100_000;
const MAX_AGE_SECONDS: u64 = 600;

#[derive(Deserialize)]
struct Report {
    utxos: Vec<Entry>,
    /// In seconds since 1970.
    timestamp: u64,
}

#[derive(Deserialize)]
struct Entry {
    txid: String,
    vout: u32,
}

/// Returns whether a proof was sent. A proof that is sent must be valid.
pub fn check(proof: &[u8], tx: &Resolved) -> Result<bool, Refusal> {
    if proof.is_empty() {
        return Ok(false);
    }
    let report = Some(proof).filter(|proof| proof.len() <= MAX_BYTES);
    let report: Report = report
        .and_then(|proof| serde_json::from_slice(proof).ok())
        .ok_or_else(|| Code::BadProof.because("the UTXO proof is no status report"))?;
    if report.timestamp.abs_diff(ic_cdk::api::time() / runeway_canister::SECOND) > MAX_AGE_SECONDS {
        return Err(Code::BadProof.because("the UTXO proof has expired"));
    }
    for input in tx.wallet_inputs().map(|input| input.outpoint) {
        let txid = input.txid.to_string();
        if !report.utxos.iter().any(|entry| entry.vout == input.vout && entry.txid == txid) {
            return Err(Code::BadProof.because(format!("the UTXO proof does not cover {input}")));
        }
    }
    Ok(true)
}
