//! Stands in for the service that gives REE's clients a proof for their UTXOs.

use serde::{Deserialize, Serialize};
use serde_json::json;

#[derive(Deserialize, Serialize)]
struct Outpoint {
    txid: String,
    vout: u32,
}

/// Vouches for whatever UTXOs it is asked about, since the local Orchestrator looks every input up
/// anyway.
pub fn report(request: &[u8], now: u64) -> Option<String> {
    let utxos: Vec<Outpoint> = serde_json::from_slice(request).ok()?;
    Some(
        json!({"utxos": utxos, "network": "regtest", "timestamp": now / 1_000_000_000, "signature": ""})
            .to_string(),
    )
}
