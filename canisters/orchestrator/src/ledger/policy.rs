//! What a node asks of a transaction before it relays it: Bitcoin Core's defaults before v30.

use std::collections::BTreeSet;

use bitcoin::transaction::Version;
use bitcoin::{Transaction, TxOut, Txid, Weight, absolute, relative};
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;
use runeway_tx::{MAX_RUNESTONE_BYTES, ReadPsbt, ScriptKind, verify_input};

use super::{chain, mempool, transactions};

const MIN_BASE_BYTES: usize = 65;
const MIN_RELAY_SATS_PER_VBYTE: u64 = 1;
/// Of a transaction with its ancestors, and of one with its descendants.
const MAX_FAMILY_WEIGHT: Weight = Weight::from_wu(404_000);

/// Only single-key spends that sign all inputs and outputs pass.
pub fn verify_signatures(read: &ReadPsbt) -> Result<(), String> {
    (0..read.tx.input.len())
        .try_for_each(|index| verify_input(read, index).map_err(|error| format!("input {index} {error}")))
}

/// `replaced` is what leaves the mempool if the transaction enters it.
pub(super) fn check(read: &ReadPsbt, replaced: &BTreeSet<Txid>) -> Result<(), String> {
    let tx = &read.tx;
    if ![Version::ONE, Version::TWO].contains(&tx.version) {
        return Err(format!("its version is {}, not 1 or 2", tx.version));
    }
    if tx.weight() > Transaction::MAX_STANDARD_WEIGHT || tx.base_size() < MIN_BASE_BYTES {
        return Err(format!("its size of {} vbytes is not standard", tx.vsize()));
    }
    let relay_fee = tx.weight().to_vbytes_ceil() * MIN_RELAY_SATS_PER_VBYTE;
    if read.fee.to_sat() < relay_fee {
        return Err(format!("its fee is {} sats, and relay costs {relay_fee}", read.fee.to_sat()));
    }
    check_op_returns(tx)?;
    tx.output.iter().enumerate().try_for_each(|(vout, output)| check_payment(vout, output))?;
    check_time_locks(tx)?;
    check_family(tx, replaced)
}

pub fn check_op_returns(tx: &Transaction) -> Result<(), String> {
    let mut op_returns = tx.output.iter().filter(|output| output.script_pubkey.is_op_return());
    match (op_returns.next(), op_returns.next()) {
        (_, Some(_)) => Err("there is more than one OP_RETURN".into()),
        (Some(output), _) if output.script_pubkey.len() > MAX_RUNESTONE_BYTES => {
            Err(format!("the OP_RETURN is longer than {MAX_RUNESTONE_BYTES} bytes"))
        }
        (Some(output), _) if output.value.to_sat() > 0 => Err("the OP_RETURN burns sats".into()),
        _ => Ok(()),
    }
}

fn check_payment(vout: usize, output: &TxOut) -> Result<(), String> {
    let script = &output.script_pubkey;
    let is_standard = if script.is_op_return() {
        script[1..].is_push_only()
    } else {
        ScriptKind::of(script).is_some() || script.is_p2pkh() || script.is_p2wsh()
    };
    if !is_standard {
        return Err(format!("output {vout} has a script that is not standard"));
    }
    if output.value < script.minimal_non_dust() {
        return Err(format!("output {vout} is dust"));
    }
    Ok(())
}

/// The next block must be able to hold it.
fn check_time_locks(tx: &Transaction) -> Result<(), String> {
    let tip = chain::tip();
    let has_passed = match tx.lock_time {
        absolute::LockTime::Blocks(height) => height.to_consensus_u32() <= tip.height,
        absolute::LockTime::Seconds(time) => u64::from(time.to_consensus_u32()) < tip.timestamp,
    };
    if tx.is_lock_time_enabled() && !has_passed {
        return Err(format!("it is locked until {}", tx.lock_time));
    }
    for (index, input) in tx.input.iter().enumerate() {
        let is_mature = match input.sequence.to_relative_lock_time().filter(|_| tx.version == Version::TWO) {
            None => true,
            Some(relative::LockTime::Blocks(blocks)) => {
                chain::confirmations(input.previous_output.txid) >= u32::from(blocks.value())
            }
            // This chain keeps no median time to measure a delay against.
            Some(relative::LockTime::Time(intervals)) => intervals.value() == 0,
        };
        if !is_mature {
            return Err(format!("input {index} is locked by its sequence number"));
        }
    }
    Ok(())
}

fn check_family(tx: &Transaction, replaced: &BTreeSet<Txid>) -> Result<(), String> {
    let has_room = |family: &BTreeSet<Txid>| {
        family.len() < MAX_QUEUE_LENGTH as usize
            && mempool::weight_of(family) + tx.weight() <= MAX_FAMILY_WEIGHT
    };
    let limit =
        || format!("{MAX_QUEUE_LENGTH} transactions or {} vbytes", MAX_FAMILY_WEIGHT.to_vbytes_ceil());

    let ancestors = mempool::with_ancestors(mempool::parents(tx));
    if !ancestors.is_disjoint(replaced) {
        return Err("it descends from a transaction that it replaces".into());
    }
    if !has_room(&ancestors) {
        return Err(format!("with its unconfirmed ancestors it exceeds {}", limit()));
    }
    // An ancestor has fewer descendants than its parent, so only the eldest need counting.
    for &eldest in
        ancestors.iter().filter(|&&txid| mempool::parents(&transactions::entry(txid).tx).is_empty())
    {
        if !has_room(&(&mempool::with_descendants([eldest]) - replaced)) {
            return Err(format!("with its descendants, {eldest} would exceed {}", limit()));
        }
    }
    Ok(())
}
