use bitcoin::consensus::deserialize;
use bitcoin::psbt::Input;
use bitcoin::{Psbt, Transaction, TxIn};
use runeway_api::ledger::{BroadcastRequest, LedgerError, Whereabouts};
use runeway_api::{Reply, Txid};
use runeway_tx::{MAX_INPUTS, PsbtError, ReadPsbt, quoted};

use super::{invalid, refused};
use crate::claim::{Subject, claim};
use crate::exchanges::refusal::Reason;
use crate::exchanges::{invocations, outbox};
use crate::ledger::mempool::{self, OnConflict, Rejection};
use crate::ledger::{outputs, policy, transactions};

/// A longer transaction cannot be of standard weight.
const MAX_TX_BYTES: usize = 400_000;

pub async fn broadcast(request: BroadcastRequest) -> Reply<Txid, LedgerError> {
    let tx = decode(&request.tx_hex)?;
    let txid = tx.compute_txid();
    if transactions::whereabouts(txid) != Whereabouts::Dropped {
        return Err(refused(format!("{txid} is already in the mempool or a block")));
    }
    // Its `invoke` would find the inputs spent, and roll back a transaction that stands.
    if claim(Subject::Transaction(txid)).is_none() {
        return Err(refused(format!("{txid} is in flight")));
    }
    let read = with_prevouts(tx)?;
    policy::verify_signatures(&read).map_err(refused)?;

    let pools = invocations::get(txid).map(|invoked| invocations::pools_of(&invoked.intention_set));
    let replaced = mempool::admit(&read, pools.unwrap_or_default(), OnConflict::Replace).map_err(refused)?;
    outbox::roll_back(&replaced, Reason::Conflict).await;
    Ok(txid.into())
}

fn decode(hex: &str) -> Reply<Transaction, LedgerError> {
    if hex.len() > 2 * MAX_TX_BYTES {
        return Err(invalid(format!("the transaction is longer than {MAX_TX_BYTES} bytes")));
    }
    let bytes = const_hex::decode(hex).map_err(|_| invalid("the transaction is not hexadecimal"))?;
    deserialize(&bytes)
        .map_err(|error| invalid(format!("the transaction is malformed: {}", quoted(&error.to_string()))))
}

/// Joins a transaction to the outputs that it spends, which its signatures cover.
fn with_prevouts(mut tx: Transaction) -> Reply<ReadPsbt, LedgerError> {
    if tx.input.len() > MAX_INPUTS {
        return Err(refused(PsbtError::Shape));
    }
    let detach = |input: &mut TxIn| {
        let outpoint = input.previous_output;
        Ok(Input {
            witness_utxo: Some(outputs::get(outpoint).ok_or(Rejection::UnknownInput(outpoint))?.txout),
            final_script_sig: Some(std::mem::take(&mut input.script_sig)),
            final_script_witness: Some(std::mem::take(&mut input.witness)),
            ..Input::default()
        })
    };
    let inputs = tx.input.iter_mut().map(detach).collect::<Result<_, Rejection>>().map_err(refused)?;
    ReadPsbt::new(Psbt { inputs, ..Psbt::from_unsigned_tx(tx).map_err(refused)? }).map_err(refused)
}
