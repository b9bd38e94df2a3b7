//! The shapes of transaction that nodes relay.

use bitcoin::opcodes::all::{OP_CHECKMULTISIG, OP_PUSHNUM_1};
use bitcoin::script::Instruction;
use bitcoin::{Script, Transaction, WitnessVersion};
use runeway_tx::{MAX_RUNESTONE_BYTES, ScriptKind};

use super::rules::Rules;
use crate::ledger::graph::Node;

const MIN_BASE_BYTES: usize = 65;
const MAX_SIGOP_COST: u64 = 16_000;

pub fn check(tx: &Transaction, node: &Node, rules: Rules) -> Result<(), String> {
    let latest_version = if rules.before_31 { 2 } else { 3 };
    if !(1..=latest_version).contains(&tx.version.0) {
        return Err(format!("its version is {}, not 1 to {latest_version} (version)", tx.version));
    }
    // This also keeps the OP_RETURNs within the 100,000 bytes that they may have since release 30.
    if tx.weight() > Transaction::MAX_STANDARD_WEIGHT {
        return Err(format!("its size of {} vbytes is not standard (tx-size)", tx.vsize()));
    }
    if let Some(vout) = tx.output.iter().position(|output| !is_standard(&output.script_pubkey, rules)) {
        return Err(format!("output {vout} has a script that is not standard (scriptpubkey)"));
    }
    if rules.before_31 {
        check_op_returns(tx)?;
    }
    if tx.base_size() < MIN_BASE_BYTES {
        return Err(format!("its size of {} vbytes is not standard (tx-size-small)", tx.vsize()));
    }
    // Core allows dust only where the fee is zero, and so only in a package.
    if let Some(vout) =
        tx.output.iter().position(|output| output.value < output.script_pubkey.minimal_non_dust())
    {
        return Err(format!("output {vout} is dust (dust)"));
    }
    if node.sigop_cost > MAX_SIGOP_COST {
        return Err("it has too many signature operations (bad-txns-too-many-sigops)".into());
    }
    Ok(())
}

/// Applies the limits on OP_RETURN outputs that held before release 30.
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

fn is_standard(script: &Script, rules: Rules) -> bool {
    if script.is_op_return() {
        return script[1..].is_push_only();
    }
    let is_common = ScriptKind::of(script).is_some() || script.is_p2pkh() || script.is_p2wsh();
    is_common || (!rules.before_31 && is_rare_but_standard(script))
}

fn is_rare_but_standard(script: &Script) -> bool {
    let is_key = |key: &[u8]| matches!((key.len(), key.first()), (33, Some(2 | 3)) | (65, Some(4 | 6 | 7)));
    if let Some(version) = script.witness_version() {
        return version != WitnessVersion::V0;
    }
    if script.is_p2pk() {
        return is_key(&script.as_bytes()[1..script.len() - 1]);
    }
    // Bare multisig, of up to three keys.
    let Ok(instructions) = script.instructions().take(7).collect::<Result<Vec<_>, _>>() else { return false };
    let [Instruction::Op(required), keys @ .., Instruction::Op(total), Instruction::Op(OP_CHECKMULTISIG)] =
        &instructions[..]
    else {
        return false;
    };
    let [required, total] = [required, total].map(|op| op.to_u8().wrapping_sub(OP_PUSHNUM_1.to_u8() - 1));
    (1..=total).contains(&required)
        && total <= 3
        && keys.len() == usize::from(total)
        && keys.iter().all(|key| key.push_bytes().is_some_and(|key| is_key(key.as_bytes())))
}
