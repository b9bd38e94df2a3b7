//! Builds a wallet's plain transaction, in which no exchange has a part.

use anyhow::Result;
use bitcoin::{Amount, OutPoint, Psbt, ScriptBuf, Transaction, TxIn, TxOut, absolute, transaction};
use runeway_client::Signer;
use runeway_tx::ReadPsbt;

#[derive(Clone)]
pub struct Coin {
    pub outpoint: OutPoint,
    pub txout: TxOut,
}

impl Coin {
    pub fn of(tx: &Transaction, vout: usize) -> Self {
        Self { outpoint: OutPoint::new(tx.compute_txid(), vout as u32), txout: tx.output[vout].clone() }
    }

    pub fn all_of(tx: &Transaction) -> Vec<Self> {
        let txid = tx.compute_txid();
        let coin =
            |(vout, txout): (u32, &TxOut)| Self { outpoint: OutPoint::new(txid, vout), txout: txout.clone() };
        (0..).zip(&tx.output).map(coin).collect()
    }
}

/// A transaction that pays back to the script of its first input, which is P2TR or P2WPKH.
#[derive(Clone)]
pub struct Payment {
    pub tx: Transaction,
    spent: Vec<TxOut>,
}

impl Payment {
    pub fn new(coins: &[Coin]) -> Self {
        Self::split(coins, 1)
    }

    pub fn split(coins: &[Coin], parts: u64) -> Self {
        let spent: Vec<TxOut> = coins.iter().map(|coin| coin.txout.clone()).collect();
        let part = TxOut { value: total(&spent) / parts, script_pubkey: spent[0].script_pubkey.clone() };
        let tx = Transaction {
            version: transaction::Version::TWO,
            lock_time: absolute::LockTime::ZERO,
            input: coins
                .iter()
                .map(|coin| TxIn { previous_output: coin.outpoint, ..TxIn::default() })
                .collect(),
            output: vec![part; parts as usize],
        };
        Self { tx, spent }
    }

    pub fn with(mut self, alter: impl FnOnce(&mut Transaction)) -> Self {
        alter(&mut self.tx);
        self
    }

    pub fn paying(self, script: impl Into<ScriptBuf>, sats: u64) -> Self {
        self.with(|tx| tx.output.push(TxOut { value: Amount::from_sat(sats), script_pubkey: script.into() }))
    }

    /// Adds an OP_RETURN output whose script has `bytes` bytes.
    pub fn with_data(self, bytes: usize) -> Self {
        self.paying([vec![0x6a], vec![0; bytes - 1]].concat(), 0)
    }

    /// Adds data until a Taproot payment is `vbytes` long. That must be at least 400 more than it is now.
    pub fn padded_to(self, vbytes: u64) -> Self {
        let mut bytes = vbytes - self.vbytes();
        bytes -= self.clone().with_data(bytes as usize).vbytes() - vbytes;
        self.with_data(bytes as usize)
    }

    /// The size once signed, if the inputs are Taproot.
    pub fn vbytes(&self) -> u64 {
        (4 * self.tx.base_size() as u64 + 2 + 66 * self.tx.input.len() as u64).div_ceil(4)
    }

    /// The least fee for which Core relays the payment, at 0.1 sat a vbyte.
    pub fn relay_fee(&self) -> u64 {
        self.vbytes().div_ceil(10)
    }

    /// Signs the payment. Its first output takes what the other outputs and the fee leave.
    pub fn signed(&self, signer: &Signer, fee: u64) -> Result<Transaction> {
        let mut tx = self.tx.clone();
        let rest = total(&self.spent).checked_sub(total(&tx.output[1..]) + Amount::from_sat(fee));
        tx.output[0].value =
            rest.ok_or_else(|| anyhow::anyhow!("the coins do not pay a fee of {fee} sats"))?;
        let mut psbt = Psbt::from_unsigned_tx(tx)?;
        psbt.inputs
            .iter_mut()
            .zip(&self.spent)
            .for_each(|(input, spent)| input.witness_utxo = Some(spent.clone()));
        signer.sign(&mut psbt)?;
        Ok(ReadPsbt::new(psbt)?.tx)
    }
}

fn total(outputs: &[TxOut]) -> Amount {
    outputs.iter().map(|output| output.value).sum()
}
