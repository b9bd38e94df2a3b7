//! Checks the rules by which every recent Bitcoin Core relays a transaction, as far as a PSBT shows them.

use bitcoin::absolute::LockTime;
use bitcoin::script::Instruction;
use bitcoin::transaction::Version;
use bitcoin::{Script, Transaction, WitnessVersion};

use crate::{MAX_RUNESTONE_BYTES, ReadPsbt};

/// Core relays nothing below 0.1 sats a vbyte.
const MAX_VBYTES_PER_SAT: u64 = 10;
/// The weight of the smallest witness: one Schnorr signature.
const KEY_SPEND_WEIGHT: u64 = 65;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unrelayable {
    #[error("the locktime {0} is in the future")]
    Locktime(u32),
    #[error("input {0} has a relative locktime")]
    RelativeLocktime(usize),
    #[error("output {0} has a script that is not standard")]
    Script(usize),
    #[error("a standard transaction has at most one OP_RETURN, of up to {MAX_RUNESTONE_BYTES} bytes")]
    DataCarrier,
    #[error("the transaction is heavier than a standard one")]
    Weight,
    #[error("the miner fee is below the least that Bitcoin relays, {0} sats")]
    Fee(u64),
}

#[derive(Clone, Copy, Debug)]
pub struct ChainTip {
    pub height: u32,
    /// No later than the median of the last eleven blocks' timestamps.
    pub median_time: u64,
}

/// Checks that the transaction could enter a mempool now, once it is signed. `tip` is called only if
/// there is a locktime.
pub fn check_standard(read: &ReadPsbt, tip: impl FnOnce() -> ChainTip) -> Result<(), Unrelayable> {
    let tx = &read.tx;
    check_locks(tx, tip)?;
    if let Some(vout) = tx.output.iter().position(|output| !is_standard(&output.script_pubkey)) {
        return Err(Unrelayable::Script(vout));
    }
    let mut op_returns = tx.output.iter().filter(|output| output.script_pubkey.is_op_return());
    if op_returns.next().is_some_and(|first| first.script_pubkey.len() > MAX_RUNESTONE_BYTES)
        || op_returns.next().is_some()
    {
        return Err(Unrelayable::DataCarrier);
    }

    let unsigned = tx.input.iter().filter(|input| input.witness.is_empty()).count() as u64;
    let weight = tx.weight().to_wu() + unsigned * KEY_SPEND_WEIGHT;
    if weight > Transaction::MAX_STANDARD_WEIGHT.to_wu() {
        return Err(Unrelayable::Weight);
    }
    let least_fee = weight.div_ceil(4).div_ceil(MAX_VBYTES_PER_SAT);
    if read.fee.to_sat() < least_fee { Err(Unrelayable::Fee(least_fee)) } else { Ok(()) }
}

fn check_locks(tx: &Transaction, tip: impl FnOnce() -> ChainTip) -> Result<(), Unrelayable> {
    if tx.lock_time != LockTime::ZERO && tx.is_lock_time_enabled() {
        let (lock, tip) = (tx.lock_time.to_consensus_u32(), tip());
        let has_passed = if tx.lock_time.is_block_height() {
            lock <= tip.height
        } else {
            u64::from(lock) < tip.median_time
        };
        if !has_passed {
            return Err(Unrelayable::Locktime(lock));
        }
    }
    // A PSBT does not say how old an input is, so any wait may still be running.
    let waits =
        |input: &bitcoin::TxIn| input.sequence.is_relative_lock_time() && input.sequence.0 & 0xffff != 0;
    match tx.input.iter().position(waits).filter(|_| tx.version != Version::ONE) {
        Some(input) => Err(Unrelayable::RelativeLocktime(input)),
        None => Ok(()),
    }
}

fn is_standard(script: &Script) -> bool {
    if script.is_op_return() {
        let is_push = |instruction| match instruction {
            Ok(Instruction::PushBytes(_)) => true,
            Ok(Instruction::Op(op)) => op.to_u8() <= bitcoin::opcodes::all::OP_PUSHNUM_16.to_u8(),
            Err(_) => false,
        };
        return script.instructions().skip(1).all(is_push);
    }
    match script.witness_version() {
        Some(WitnessVersion::V0) => script.is_p2wpkh() || script.is_p2wsh(),
        Some(_) => true,
        None => script.is_p2pkh() || script.is_p2sh() || script.p2pk_public_key().is_some(),
    }
}
