//! A transaction on its way to another wallet and back.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use bitcoin::Psbt;
use clap::ValueEnum;
use ree_types::IntentionSet;
use runeway_api::Txid;
use runeway_api::orchestrator::InvokeArgs;
use runeway_api::router::Prepared;
use runeway_tx::{ReadPsbt, decode_psbt, encode_psbt, finalize, verify_input};
use serde::{Deserialize, Serialize};

use crate::input::{decode_text, read_bytes, unusable};

#[derive(Clone, Copy, ValueEnum)]
pub enum PsbtFormat {
    Base64,
    Hex,
    Binary,
}

/// What a wallet does not give back. A field is never removed or renamed.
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

    /// Never replaces a file.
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

    /// Takes the signatures of `signed`, which may be finalized and may have lost its other fields.
    pub fn complete(self, signed: Psbt) -> Result<InvokeArgs> {
        let mut psbt = decode_psbt(&self.psbt_hex)?;
        ensure!(psbt.unsigned_tx == signed.unsigned_tx, "it is another transaction than {}", self.txid);
        psbt.combine(signed)?;
        let read = ReadPsbt::new(psbt)?;
        for index in self.inputs_to_sign.into_iter().map(|index| index as usize) {
            let input = read.tx.input.get(index).context("the intentions name an input that it lacks")?;
            ensure!(!input.witness.is_empty(), "input {index} is not signed");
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

/// As binary, hex or base64, on any number of lines.
pub fn read_psbt(path: &Path) -> Result<Psbt> {
    let file = read_bytes(path)?;
    let as_text = || {
        let text: String = decode_text(&file).ok()?.split_whitespace().collect();
        const_hex::decode(&text).ok().or_else(|| BASE64_STANDARD.decode(&text).ok())
    };
    let bytes = if file.starts_with(b"psbt\xff") { Some(file.clone()) } else { as_text() };
    let bytes = bytes.ok_or_else(|| unusable(path, "it is not a PSBT as binary, hex or base64"))?;
    decode_psbt(&const_hex::encode(bytes)).map_err(|cause| unusable(path, cause))
}
