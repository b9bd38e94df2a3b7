//! A transaction as the ledger sees it: what its inputs really hold, and where that goes.

use bitcoin::{OutPoint, Script, ScriptBuf, Transaction, TxIn, TxOut};
use ordinals::{Artifact, Runestone};
use runeway_tx::{Coins, ReadPsbt, ScriptKind, allocate};

use super::intentions::script_of;
use crate::exchanges::refusal::{Code, Refusal};
use crate::exchanges::settings;
use crate::ledger::mempool::Rejection;
use crate::ledger::outputs::{self, Output};
use crate::ledger::transactions::{self, Pool};
use crate::ledger::{chain, policy, runes};

pub struct Resolved {
    pub inputs: Vec<Spent>,
    pub outputs: Vec<Created>,
    pub fee: u64,
    pool_scripts: Vec<ScriptBuf>,
}

pub struct Spent {
    pub outpoint: OutPoint,
    pub script: ScriptBuf,
    /// The input's runes and sats.
    pub coins: Coins,
    pub serial: u64,
    /// The input has a witness. Witnesses are verified once the pools have added theirs.
    pub is_signed: bool,
}

pub struct Created {
    pub outpoint: OutPoint,
    pub txout: TxOut,
    pub runes: Coins,
}

impl Resolved {
    pub fn new(read: &ReadPsbt, pools: &[Pool]) -> Result<Self, Refusal> {
        let pool_scripts =
            pools.iter().map(|pool| script_of(&pool.address)).collect::<Result<Vec<_>, _>>()?;
        let most = settings::limits().max_inputs;
        if read.tx.input.len() > most as usize {
            return Err(Code::BadPsbt.because(format!("a PSBT has up to {most} inputs")));
        }
        check_outputs(&read.tx).map_err(|fault| Code::BadPsbt.because(fault))?;
        let spent = (read.tx.input.iter().zip(&read.prevouts))
            .map(|(input, claimed)| look_up(input.previous_output, claimed, &pool_scripts))
            .collect::<Result<Vec<_>, _>>()?;
        let runes = follow_runes(&read.tx, &spent).map_err(|fault| Code::BadRunes.because(fault))?;

        let input = |(input, output): (&TxIn, Output)| Spent {
            outpoint: input.previous_output,
            coins: output.coins(),
            script: output.txout.script_pubkey,
            serial: output.serial,
            is_signed: !input.witness.is_empty(),
        };
        let output =
            |(vout, (txout, runes))| Created { outpoint: OutPoint::new(read.txid, vout), txout, runes };
        Ok(Self {
            inputs: read.tx.input.iter().zip(spent).map(input).collect(),
            outputs: (0..).zip(read.tx.output.iter().cloned().zip(runes)).map(output).collect(),
            fee: read.fee.to_sat(),
            pool_scripts,
        })
    }

    /// Whether `script` is that of a pool which the intentions name.
    pub fn is_pool(&self, script: &Script) -> bool {
        self.pool_scripts.iter().any(|pool| pool == script)
    }

    pub fn wallet_inputs(&self) -> impl Iterator<Item = &Spent> {
        self.inputs.iter().filter(|input| !self.is_pool(&input.script))
    }

    pub fn wallet_outputs(&self) -> impl Iterator<Item = &Created> {
        self.outputs.iter().filter(|output| !self.is_pool(&output.txout.script_pubkey))
    }
}

fn check_outputs(tx: &Transaction) -> Result<(), String> {
    policy::standard::check_op_returns(tx)?;
    let least = settings::limits().min_output_sats;
    for (vout, output) in
        tx.output.iter().enumerate().filter(|(_, output)| !output.script_pubkey.is_op_return())
    {
        if ScriptKind::of(&output.script_pubkey).is_none() {
            return Err(format!("output {vout} is not P2TR, P2WPKH, P2SH or OP_RETURN"));
        }
        if output.value.to_sat() < least {
            return Err(format!("output {vout} has {} sats, and needs {least}", output.value.to_sat()));
        }
    }
    Ok(())
}

fn look_up(input: OutPoint, claimed: &TxOut, pool_scripts: &[ScriptBuf]) -> Result<Output, Refusal> {
    let output =
        outputs::get(input).ok_or_else(|| Code::InputSpent.because(Rejection::UnknownInput(input)))?;
    if let Some(spender) = outputs::spender(input) {
        return Err(Code::InputSpent.because(Rejection::Conflict { input, spender }));
    }
    if output.txout != *claimed {
        return Err(Code::BadPsbt.because(format!("the witness_utxo of input {input} is not the ledger's")));
    }
    // REE knows the outputs of its own unconfirmed transactions, and of no others.
    let is_own = || transactions::find(input.txid).is_some_and(|entry| !entry.tracked_pools().is_empty());
    if chain::height_of(input.txid).is_none()
        && !pool_scripts.contains(&output.txout.script_pubkey)
        && !is_own()
    {
        return Err(Code::InputUnconfirmed.because(format!("input {input} is not confirmed")));
    }
    Ok(output)
}

/// The runes of each output.
fn follow_runes(tx: &Transaction, spent: &[Output]) -> Result<Vec<Coins>, String> {
    let carried = runes::carried_by(spent)?;
    let artifact = Runestone::decipher(tx);
    let has_edicts = match &artifact {
        Some(Artifact::Cenotaph(_)) => return Err("the runestone is a cenotaph".into()),
        Some(Artifact::Runestone(runestone)) => !runestone.edicts.is_empty(),
        None => false,
    };
    if !carried.is_empty() && !has_edicts {
        return Err(format!("the inputs carry {carried}, and no edict names a receiver"));
    }
    let allocation = allocate(tx, artifact.as_ref(), &carried);
    if !allocation.burned.is_empty() {
        return Err(format!("the transaction burns {}", allocation.burned));
    }
    Ok(allocation.outputs)
}
