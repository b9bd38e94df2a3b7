//! Reads a signed transaction that reaches the ledger without REE.

use bitcoin::consensus::deserialize;
use bitcoin::psbt::Input;
use bitcoin::{OutPoint, Psbt, Transaction, TxIn, Txid};
use runeway_api::Reply;
use runeway_api::ledger::{LedgerError, Whereabouts};
use runeway_tx::{MAX_INPUTS, PsbtError, ReadPsbt, quoted};

use super::errors::{invalid, refused};
use crate::claim::{Subject, claim};
use crate::exchanges::invocations;
use crate::ledger::mempool::Rejection;
use crate::ledger::outputs::Output;
use crate::ledger::policy;
use crate::ledger::transactions::Pool;
use crate::ledger::whereabouts::whereabouts;

/// A longer transaction cannot be of standard weight.
const MAX_TX_BYTES: usize = 400_000;

pub fn decode(hex: &str) -> Reply<Transaction, LedgerError> {
    if hex.len() > 2 * MAX_TX_BYTES {
        return Err(invalid(format!("the transaction is longer than {MAX_TX_BYTES} bytes")));
    }
    let bytes = const_hex::decode(hex).map_err(|_| invalid("the transaction is not hexadecimal"))?;
    deserialize(&bytes)
        .map_err(|error| invalid(format!("the transaction is malformed: {}", quoted(&error.to_string()))))
}

/// Verifies a transaction that is new to the ledger. Returns it with its pools, if it was ever invoked.
pub fn verify(
    tx: Transaction,
    find_output: impl Fn(OutPoint) -> Option<Output>,
) -> Reply<(ReadPsbt, Vec<Pool>), LedgerError> {
    let txid = tx.compute_txid();
    if whereabouts(txid) != Whereabouts::Dropped {
        return Err(refused(format!("{txid} is already in the mempool or a block")));
    }
    require_not_in_flight(txid)?;
    let read = with_prevouts(tx, find_output)?;
    policy::verify_signatures(&read).map_err(refused)?;
    let pools = invocations::get(txid).map(|invoked| invocations::pools_of(&invoked.intention_set));
    Ok((read, pools.unwrap_or_default()))
}

/// Refuses a transaction that `invoke` is executing. That `invoke` would otherwise find its inputs
/// spent, and roll back a transaction that is on the ledger.
pub fn require_not_in_flight(txid: Txid) -> Reply<(), LedgerError> {
    claim(Subject::Transaction(txid)).map(drop).ok_or_else(|| refused(format!("{txid} is in flight")))
}

/// Joins a transaction to the outputs that it spends, which its signatures cover.
fn with_prevouts(
    mut tx: Transaction,
    find_output: impl Fn(OutPoint) -> Option<Output>,
) -> Reply<ReadPsbt, LedgerError> {
    if tx.input.len() > MAX_INPUTS {
        return Err(refused(PsbtError::Shape));
    }
    let detach = |input: &mut TxIn| {
        let outpoint = input.previous_output;
        Ok(Input {
            witness_utxo: Some(find_output(outpoint).ok_or(Rejection::UnknownInput(outpoint))?.txout),
            final_script_sig: Some(std::mem::take(&mut input.script_sig)),
            final_script_witness: Some(std::mem::take(&mut input.witness)),
            ..Input::default()
        })
    };
    let inputs = tx.input.iter_mut().map(detach).collect::<Result<_, Rejection>>().map_err(refused)?;
    ReadPsbt::new(Psbt { inputs, ..Psbt::from_unsigned_tx(tx).map_err(refused)? }).map_err(refused)
}
