//! Reads an untrusted PSBT (a partially signed Bitcoin transaction) into the transaction that it would
//! broadcast. Only SegWit inputs are accepted, so the txid is known before anybody signs.

use bitcoin::psbt::Input;
use bitcoin::script::PushBytesBuf;
use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::{
    Amount, OutPoint, Psbt, Script, ScriptBuf, TapSighash, TapSighashType, Transaction, TxOut, Txid, Witness,
};

use crate::{MAX_INPUTS, MAX_OUTPUTS, ScriptKind};

/// The limit leaves room for wallets that attach each input's whole previous transaction.
pub(crate) const MAX_PSBT_BYTES: usize = 400_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PsbtError {
    #[error("the PSBT is longer than {MAX_PSBT_BYTES} bytes")]
    TooLong,
    #[error("the PSBT is not hexadecimal")]
    NotHex,
    #[error("the PSBT is malformed: {0}")]
    Malformed(String),
    #[error("a transaction has 1 to {MAX_INPUTS} inputs and 1 to {MAX_OUTPUTS} outputs")]
    Shape,
    #[error("input {0} has no witness_utxo")]
    MissingPrevout(usize),
    #[error("input {0} is not P2TR, P2WPKH, or P2SH-P2WPKH with its redeem script")]
    UnsupportedInput(usize),
    #[error("{0} is spent twice")]
    DuplicateInput(OutPoint),
    #[error("the outputs exceed the inputs, or the inputs all bitcoin")]
    Unbalanced,
}

pub fn decode_psbt(hex: &str) -> Result<Psbt, PsbtError> {
    if hex.len() > 2 * MAX_PSBT_BYTES {
        return Err(PsbtError::TooLong);
    }
    let bytes = const_hex::decode(hex).map_err(|_| PsbtError::NotHex)?;
    Psbt::deserialize(&bytes).map_err(|error| PsbtError::Malformed(crate::quoted(&error.to_string())))
}

pub fn encode_psbt(psbt: &Psbt) -> String {
    const_hex::encode(psbt.serialize())
}

/// A PSBT whose inputs are all SegWit, so that no later signature can change its txid.
#[derive(Clone, Debug)]
pub struct ReadPsbt {
    pub psbt: Psbt,
    /// The transaction with every input script, and with the witnesses that exist so far.
    pub tx: Transaction,
    pub txid: Txid,
    /// The output that each input claims to spend. A Taproot signature commits to all these claims, and
    /// is void if any is false.
    pub prevouts: Vec<TxOut>,
    pub fee: Amount,
}

impl ReadPsbt {
    pub fn from_hex(hex: &str) -> Result<Self, PsbtError> {
        Self::new(decode_psbt(hex)?)
    }

    pub fn new(psbt: Psbt) -> Result<Self, PsbtError> {
        let mut tx = psbt.unsigned_tx.clone();
        if !(1..=MAX_INPUTS).contains(&tx.input.len()) || !(1..=MAX_OUTPUTS).contains(&tx.output.len()) {
            return Err(PsbtError::Shape);
        }
        let mut prevouts = Vec::with_capacity(tx.input.len());
        for (index, input) in psbt.inputs.iter().enumerate() {
            let outpoint = tx.input[index].previous_output;
            if tx.input[..index].iter().any(|earlier| earlier.previous_output == outpoint) {
                return Err(PsbtError::DuplicateInput(outpoint));
            }
            let prevout = input.witness_utxo.clone().ok_or(PsbtError::MissingPrevout(index))?;
            tx.input[index].script_sig =
                script_sig(input, &prevout.script_pubkey).ok_or(PsbtError::UnsupportedInput(index))?;
            tx.input[index].witness = witness(input).unwrap_or_default();
            prevouts.push(prevout);
        }
        let fee = total(&prevouts)
            .zip(total(&tx.output))
            .and_then(|(spent, paid)| spent.checked_sub(paid))
            .ok_or(PsbtError::Unbalanced)?;
        Ok(Self { txid: tx.compute_txid(), psbt, tx, prevouts, fee })
    }

    /// Whether an input has no witness in any form, not even an empty one.
    pub fn is_unsigned(&self, index: usize) -> bool {
        self.tx.input[index].witness.is_empty() && self.psbt.inputs[index].final_script_witness.is_none()
    }

    /// The hash that a Taproot key-path signature of input `index` signs, with the default sighash type.
    pub fn taproot_sighash(&self, index: usize) -> Option<TapSighash> {
        SighashCache::new(&self.tx)
            .taproot_key_spend_signature_hash(index, &Prevouts::All(&self.prevouts), TapSighashType::Default)
            .ok()
    }
}

fn total(outputs: &[TxOut]) -> Option<Amount> {
    outputs
        .iter()
        .try_fold(Amount::ZERO, |sum, output| sum.checked_add(output.value))
        .filter(|&sum| sum <= Amount::MAX_MONEY)
}

/// The one input script that consensus allows for a SegWit spend of `spent`.
fn script_sig(input: &Input, spent: &Script) -> Option<ScriptBuf> {
    let given = input.final_script_sig.as_deref().filter(|script| !script.is_empty());
    let required = match ScriptKind::of(spent)? {
        ScriptKind::P2tr | ScriptKind::P2wpkh => ScriptBuf::new(),
        ScriptKind::P2sh => {
            let redeem = given.and_then(Script::redeem_script).or(input.redeem_script.as_deref())?;
            if !redeem.is_p2wpkh() || redeem.to_p2sh() != *spent {
                return None;
            }
            let push = PushBytesBuf::try_from(redeem.to_bytes()).ok()?;
            Script::builder().push_slice(push).into_script()
        }
    };
    given.is_none_or(|given| *given == *required).then_some(required)
}

/// An input's witness, whether or not its wallet finalized it.
fn witness(input: &Input) -> Option<Witness> {
    let finalized = input.final_script_witness.clone().filter(|witness| !witness.is_empty());
    let taproot = || input.tap_key_sig.as_ref().map(Witness::p2tr_key_spend);
    let ecdsa = || {
        let (key, signature) = input.partial_sigs.first_key_value()?;
        Some(Witness::p2wpkh(signature, &key.inner))
    };
    finalized.or_else(taproot).or_else(ecdsa)
}

/// Finalizes the inputs that are signed, and leaves the others as they are.
pub fn finalize(psbt: Psbt) -> Result<Psbt, PsbtError> {
    let ReadPsbt { mut psbt, tx, .. } = ReadPsbt::new(psbt)?;
    for (input, signed) in psbt.inputs.iter_mut().zip(tx.input) {
        if !signed.witness.is_empty() {
            *input = Input {
                witness_utxo: input.witness_utxo.take(),
                final_script_sig: Some(signed.script_sig).filter(|script| !script.is_empty()),
                final_script_witness: Some(signed.witness),
                ..Input::default()
            };
        }
    }
    Ok(psbt)
}
