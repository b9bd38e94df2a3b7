//! Reads a PSBT of version 0 (BIP-174) or 2 (BIP-370) for its transaction and its signatures alone.
//! The `bitcoin` crate knows no version 2, and refuses a PSBT for fields that do not matter here.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use bitcoin::absolute::LockTime;
use bitcoin::consensus::{Decodable, deserialize};
use bitcoin::transaction::Version;
use bitcoin::{OutPoint, ScriptBuf, Sequence, Transaction, TxIn, TxOut, VarInt, Witness};
use runeway_tx::{MAX_INPUTS, MAX_OUTPUTS};

pub const MAGIC: &[u8] = b"psbt\xff";

const GLOBAL_UNSIGNED_TX: u8 = 0x00;
const GLOBAL_TX_VERSION: u8 = 0x02;
const GLOBAL_FALLBACK_LOCKTIME: u8 = 0x03;
const GLOBAL_INPUT_COUNT: u8 = 0x04;
const GLOBAL_OUTPUT_COUNT: u8 = 0x05;
const GLOBAL_VERSION: u8 = 0xfb;
const IN_PARTIAL_SIG: u8 = 0x02;
const IN_FINAL_SCRIPTWITNESS: u8 = 0x08;
const IN_PREVIOUS_TXID: u8 = 0x0e;
const IN_OUTPUT_INDEX: u8 = 0x0f;
const IN_SEQUENCE: u8 = 0x10;
const IN_REQUIRED_TIME_LOCKTIME: u8 = 0x11;
const IN_REQUIRED_HEIGHT_LOCKTIME: u8 = 0x12;
const IN_TAP_KEY_SIG: u8 = 0x13;
const OUT_AMOUNT: u8 = 0x03;
const OUT_SCRIPT: u8 = 0x04;

const CUT_SHORT: &str = "its PSBT is cut short or damaged; copy it again";

/// The fields of the whole PSBT, of an input or of an output.
struct Fields(BTreeMap<Vec<u8>, Vec<u8>>);

impl Fields {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let mut next = || Vec::<u8>::consensus_decode(rest).ok().context(CUT_SHORT);
        let mut fields = BTreeMap::new();
        loop {
            let key = next()?;
            if key.is_empty() {
                return Ok(Self(fields));
            }
            ensure!(fields.insert(key, next()?).is_none(), "its PSBT has a field twice");
        }
    }

    fn read_many(rest: &mut &[u8], count: u64, most: usize) -> Result<Vec<Self>> {
        ensure!(count <= most as u64, "its PSBT has more than {most} inputs or outputs");
        (0..count).map(|_| Self::read(rest)).collect()
    }

    fn bytes(&self, key: u8) -> Option<&Vec<u8>> {
        self.0.get(&[key][..])
    }

    fn get<T: Decodable>(&self, key: u8) -> Result<Option<T>> {
        self.bytes(key).map(|value| deserialize(value).ok().context(CUT_SHORT)).transpose()
    }

    fn require<T: Decodable>(&self, key: u8, name: &str) -> Result<T> {
        self.get(key)?.with_context(|| format!("its PSBT lacks {name}"))
    }

    /// An input's witness, whether or not its wallet finalized it.
    fn witness(&self) -> Result<Witness> {
        let finalized = self.get::<Witness>(IN_FINAL_SCRIPTWITNESS)?.filter(|witness| !witness.is_empty());
        let taproot = || self.bytes(IN_TAP_KEY_SIG).map(|signature| Witness::from_slice(&[signature]));
        let ecdsa = || {
            let (key, signature) = self.0.iter().find(|(key, _)| key[0] == IN_PARTIAL_SIG)?;
            Some(Witness::from_slice(&[signature, &key[1..]]))
        };
        Ok(finalized.or_else(taproot).or_else(ecdsa).unwrap_or_default())
    }
}

/// The transaction, with the witnesses that exist so far.
pub fn read(bytes: &[u8]) -> Result<Transaction> {
    let rest = &mut bytes.strip_prefix(MAGIC).context(CUT_SHORT)?;
    let global = Fields::read(rest)?;
    let (mut tx, inputs) = match global.get::<u32>(GLOBAL_VERSION)?.unwrap_or(0) {
        0 => {
            let tx: Transaction = global.require(GLOBAL_UNSIGNED_TX, "its transaction")?;
            let inputs = Fields::read_many(rest, tx.input.len() as u64, MAX_INPUTS)?;
            (tx, inputs)
        }
        2 => {
            let count = |key| global.require::<VarInt>(key, "a count of inputs or outputs");
            let inputs = Fields::read_many(rest, count(GLOBAL_INPUT_COUNT)?.0, MAX_INPUTS)?;
            let outputs = Fields::read_many(rest, count(GLOBAL_OUTPUT_COUNT)?.0, MAX_OUTPUTS)?;
            (assemble(&global, &inputs, &outputs)?, inputs)
        }
        other => bail!("its PSBT is of version {other}; save it as version 0 or 2"),
    };
    for (input, fields) in tx.input.iter_mut().zip(&inputs) {
        input.witness = fields.witness()?;
    }
    Ok(tx)
}

/// Puts together the transaction of a version 2 PSBT, which spreads it over many fields.
fn assemble(global: &Fields, inputs: &[Fields], outputs: &[Fields]) -> Result<Transaction> {
    let input = |fields: &Fields| {
        let txid = fields.require(IN_PREVIOUS_TXID, "an input's txid")?;
        Ok(TxIn {
            previous_output: OutPoint::new(txid, fields.require(IN_OUTPUT_INDEX, "an input's index")?),
            sequence: fields.get(IN_SEQUENCE)?.unwrap_or(Sequence::MAX),
            ..TxIn::default()
        })
    };
    let output = |fields: &Fields| {
        let script = fields.bytes(OUT_SCRIPT).context("its PSBT lacks an output's script")?;
        let value = fields.require(OUT_AMOUNT, "an output's amount")?;
        Ok(TxOut { value, script_pubkey: ScriptBuf::from_bytes(script.clone()) })
    };
    Ok(Transaction {
        version: Version(global.require(GLOBAL_TX_VERSION, "the transaction's version")?),
        lock_time: LockTime::from_consensus(lock_time(global, inputs)?),
        input: inputs.iter().map(input).collect::<Result<_>>()?,
        output: outputs.iter().map(output).collect::<Result<_>>()?,
    })
}

/// Chooses the lock time as BIP-370 says: the latest one required, of a kind that suits every input
/// which requires one. A height is preferred to a time.
fn lock_time(global: &Fields, inputs: &[Fields]) -> Result<u32> {
    let kinds = [IN_REQUIRED_HEIGHT_LOCKTIME, IN_REQUIRED_TIME_LOCKTIME];
    let demanding: Vec<&Fields> =
        inputs.iter().filter(|input| kinds.iter().any(|&kind| input.bytes(kind).is_some())).collect();
    for kind in kinds {
        let demands: Option<Vec<u32>> =
            demanding.iter().map(|input| input.get(kind)).collect::<Result<_>>()?;
        match demands.map(|demands| demands.into_iter().max()) {
            Some(Some(latest)) => return Ok(latest),
            Some(None) => return Ok(global.get(GLOBAL_FALLBACK_LOCKTIME)?.unwrap_or(0)),
            None => {}
        }
    }
    bail!("its PSBT's inputs demand lock times that exclude each other")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// BIP-370's case of two inputs that require the heights 10,000 and 9,000.
    const VECTOR: &str = "70736274ff0102040200000001030400000000010401020105010101fb040200000000010e200f758dbfbd4da7c16c8a3309c3c81e1100f561ea646db5b01752c485e1bdde9f010f04010000000112041027000000010e203a1b3b3c837d6489ea7a31d8e6c7dd503c001bef3e06958e7574808d68ca78a5010f040000000001120428230000000103084f9335770000000001041600140b1352cacd03cf6aa1b7f3c8d6388671b34a5e1100";

    #[test]
    fn version_2_gives_its_transaction_and_no_part_of_it_does() {
        let bytes = const_hex::decode(VECTOR).unwrap();
        let tx = read(&bytes).unwrap();
        assert_eq!((tx.lock_time.to_consensus_u32(), tx.input.len()), (10_000, 2));
        assert_eq!((tx.input[0].previous_output.vout, tx.output[0].value.to_sat()), (1, 0x7735_934f));
        assert!((0..bytes.len()).all(|end| read(&bytes[..end]).is_err()));
    }
}
