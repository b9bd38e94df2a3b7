//! The benchmark's lower bound: a canister that does the least that any `execute_tx` must, with the
//! usual crates. It decodes the arguments, parses the PSBT, computes one sighash and encodes the PSBT.
//! It checks, stores and signs nothing.

use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::{TapSighashType, Witness};
use ree_types::exchange_interfaces::{ExecuteTxArgs, RollbackTxArgs};

#[ic_cdk::update]
fn execute_tx(args: ExecuteTxArgs) -> Result<String, String> {
    let mut psbt = args.psbt()?;
    let prevouts: Vec<_> = psbt.inputs.iter().filter_map(|input| input.witness_utxo.as_ref()).collect();
    let sighash = SighashCache::new(&psbt.unsigned_tx)
        .taproot_key_spend_signature_hash(0, &Prevouts::All(&prevouts), TapSighashType::Default)
        .map_err(|error| error.to_string())?;
    // This filler has the length of a signature.
    psbt.inputs[0].final_script_witness = Some(Witness::from_slice(&[[&sighash[..], &sighash[..]].concat()]));
    Ok(psbt.serialize_hex())
}

#[ic_cdk::update]
fn rollback_tx(_: RollbackTxArgs) -> Result<(), String> {
    Ok(())
}
