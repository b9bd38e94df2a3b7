//! Checks a transaction's signatures and scripts with Bitcoin Core's own consensus library.

use bitcoin::consensus::serialize;
use bitcoin::{Transaction, TxOut};

/// Runs every input through Bitcoin Core's script verifier.
pub fn verify_with_core(tx: &Transaction, prevouts: &[TxOut]) -> Result<(), String> {
    assert_eq!(tx.input.len(), prevouts.len());
    let bytes = serialize(tx);
    let spent: Vec<_> = prevouts
        .iter()
        .map(|prevout| bitcoinconsensus::Utxo {
            script_pubkey: prevout.script_pubkey.as_bytes().as_ptr(),
            script_pubkey_len: prevout.script_pubkey.len() as u32,
            value: prevout.value.to_sat() as i64,
        })
        .collect();
    prevouts.iter().enumerate().try_for_each(|(index, prevout)| {
        bitcoinconsensus::verify(
            prevout.script_pubkey.as_bytes(),
            prevout.value.to_sat(),
            &bytes,
            Some(&spent),
            index,
        )
        .map_err(|error| format!("input {index} of {}: {error:?}", tx.compute_txid()))
    })
}
