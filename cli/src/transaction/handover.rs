//! Writes a transaction to files for another wallet to sign, and completes it with the signatures that
//! come back.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use bitcoin::{ScriptBuf, Transaction, TxIn, Witness};
use clap::ValueEnum;
use ree_types::IntentionSet;
use runeway_api::Txid;
use runeway_api::orchestrator::InvokeArgs;
use runeway_api::router::Prepared;
use runeway_tx::{ReadPsbt, decode_psbt, encode_psbt, finalize, verify_input};
use serde::{Deserialize, Serialize};

use crate::input::unusable;

#[derive(Clone, Copy, ValueEnum)]
pub enum PsbtFormat {
    Base64,
    Hex,
    Binary,
}

/// The contents of FILE.json: what is needed to send the transaction, and a wallet does not give back.
/// Older files must stay readable, so a field is never removed or renamed.
#[derive(Deserialize, Serialize)]
pub struct Handover {
    pub txid: Txid,
    psbt_hex: String,
    inputs_to_sign: Vec<u32>,
    intention_set: IntentionSet,
}

impl From<Prepared> for Handover {
    fn from(Prepared { txid, psbt_hex, inputs_to_sign, intention_set, .. }: Prepared) -> Self {
        Self {
            txid,
            psbt_hex,
            inputs_to_sign: inputs_to_sign.iter().map(|input| input.index).collect(),
            intention_set,
        }
    }
}

impl Handover {
    pub fn path_beside(psbt: &Path) -> PathBuf {
        psbt.with_added_extension("json")
    }

    /// Writes the PSBT to `path`, and this record beside it. No file is ever replaced.
    pub fn write(&self, path: &Path, format: PsbtFormat) -> Result<()> {
        let psbt = const_hex::decode(&self.psbt_hex)?;
        let psbt = match format {
            PsbtFormat::Base64 => (BASE64_STANDARD.encode(psbt) + "\n").into_bytes(),
            PsbtFormat::Hex => format!("{}\n", self.psbt_hex).into_bytes(),
            PsbtFormat::Binary => psbt,
        };
        let files = [(path.to_owned(), psbt), (Self::path_beside(path), serde_json::to_vec_pretty(self)?)];
        if let Some((taken, _)) = files.iter().find(|(path, _)| path.exists()) {
            return Err(unusable(taken, "it exists already"));
        }
        for (path, bytes) in files {
            File::create_new(&path)
                .and_then(|mut file| file.write_all(&bytes))
                .map_err(|cause| unusable(&path, cause))?;
        }
        Ok(())
    }

    /// Copies the wallet's signatures from those of `signed` that are this transaction. Nothing else is
    /// taken from them.
    pub fn complete(self, signed: &[Transaction]) -> Result<InvokeArgs> {
        let mut psbt = decode_psbt(&self.psbt_hex).ok().context("the intentions file has been changed")?;
        let is_ours = |tx: &&Transaction| {
            let bare =
                |input: &TxIn| TxIn { script_sig: ScriptBuf::new(), witness: Witness::new(), ..*input };
            psbt.unsigned_tx == Transaction { input: tx.input.iter().map(bare).collect(), ..(*tx).clone() }
        };
        let copies: Vec<&Transaction> = signed.iter().filter(is_ours).collect();
        ensure!(
            !copies.is_empty(),
            "it is another transaction than {}; it needs its own intentions file, and a wallet must not change it",
            self.txid
        );
        let own = || self.inputs_to_sign.iter().map(|&index| index as usize);
        for index in own() {
            let input = psbt.inputs.get_mut(index).context("the intentions name an input that it lacks")?;
            let witness =
                copies.iter().map(|tx| &tx.input[index].witness).find(|witness| !witness.is_empty());
            let witness =
                witness.with_context(|| format!("input {index} is not signed; sign it in its wallet"))?;
            input.final_script_witness = Some(witness.clone());
        }
        let read = ReadPsbt::new(psbt)?;
        for index in own() {
            if let Err(cause) = verify_input(&read, index) {
                bail!("input {index} {cause}");
            }
        }
        Ok(InvokeArgs {
            psbt_hex: encode_psbt(&finalize(read.psbt)?),
            intention_set: self.intention_set,
            initiator_utxo_proof: Vec::new(),
            client_info: None,
        })
    }
}
