//! What every output holds, worked out again from the raw transactions.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use bitcoin::consensus::encode::deserialize_hex;
use bitcoin::{Address, Amount, OutPoint, ScriptBuf, Transaction, TxOut};
use ordinals::{Artifact, Runestone};
use runeway_api::ledger::{TxLog, TxLogRequest, Whereabouts};
use runeway_api::{CoinId, Txid, Utxo};
use runeway_tests::{BTC, ORCHESTRATOR, World, verify_with_core};

/// No entry is zero.
pub type Purse = BTreeMap<CoinId, u128>;

pub fn add(purse: &mut Purse, coins: impl IntoIterator<Item = (CoinId, u128)>) {
    coins
        .into_iter()
        .filter(|&(_, value)| value > 0)
        .for_each(|(id, value)| *purse.entry(id).or_default() += value);
}

pub fn purse(utxo: &Utxo) -> Purse {
    utxo.coins.iter().map(|coin| (coin.id, coin.value)).chain([(BTC, utxo.sats.into())]).collect()
}

pub fn script_of(address: &str) -> ScriptBuf {
    address
        .parse::<Address<_>>()
        .expect("the simulation's addresses are valid")
        .assume_checked()
        .script_pubkey()
}

#[derive(Default)]
pub struct Ledger {
    /// Every address that can hold anything.
    pub addresses: Vec<String>,
    outputs: BTreeMap<OutPoint, (ScriptBuf, Purse)>,
    minted: Purse,
    /// Each transaction's miner fee, until it is in a block for good.
    unsettled: Vec<(Txid, u128)>,
    settled_fees: u128,
    read: u64,
}

impl Ledger {
    pub fn mint(&mut self, address: &str, utxo: &Utxo) {
        if self.addresses.iter().all(|known| known != address) {
            self.addresses.push(address.to_owned());
        }
        add(&mut self.minted, purse(utxo));
        self.outputs.insert(OutPoint::new(utxo.txid.into(), utxo.vout), (script_of(address), purse(utxo)));
    }

    pub fn txout(&self, outpoint: &OutPoint) -> Result<TxOut> {
        let (script, coins) =
            self.outputs.get(outpoint).with_context(|| format!("{outpoint} comes from nowhere"))?;
        Ok(TxOut {
            value: Amount::from_sat(coins.get(&BTC).map_or(0, |&sats| sats as u64)),
            script_pubkey: script.clone(),
        })
    }

    /// Reads the transactions that have been broadcast since.
    pub fn follow(&mut self, world: &mut World) -> Result<()> {
        loop {
            let log: TxLog =
                world.query(ORCHESTRATOR, "get_tx_log", TxLogRequest { start: self.read, limit: None })?;
            for logged in log.txs {
                self.read += 1;
                self.apply(&deserialize_hex(&logged.tx_hex)?)
                    .with_context(|| format!("transaction {}", logged.txid))?;
            }
            if self.read == log.total {
                return Ok(());
            }
        }
    }

    fn apply(&mut self, tx: &Transaction) -> Result<()> {
        let spent: Vec<TxOut> =
            tx.input.iter().map(|input| self.txout(&input.previous_output)).collect::<Result<_>>()?;
        verify_with_core(tx, &spent).map_err(|cause| anyhow!(cause))?;
        let mut left = Purse::new();
        tx.input.iter().for_each(|input| add(&mut left, self.outputs[&input.previous_output].1.clone()));
        let paid: u128 = tx.output.iter().map(|output| u128::from(output.value.to_sat())).sum();
        let fee = left.remove(&BTC).and_then(|sats| sats.checked_sub(paid)).context("it makes sats")?;

        let runestone = match Runestone::decipher(tx) {
            Some(Artifact::Cenotaph(_)) => bail!("it is a cenotaph"),
            Some(Artifact::Runestone(runestone)) => runestone,
            None => Runestone::default(),
        };
        let mut purses = vec![Purse::new(); tx.output.len()];
        for edict in runestone.edicts {
            let id = CoinId { block: edict.id.block, tx: edict.id.tx };
            let available = left.entry(id).or_default();
            let moved = if edict.amount == 0 { *available } else { edict.amount.min(*available) };
            *available -= moved;
            add(
                purses.get_mut(edict.output as usize).context("no honest builder splits a rune")?,
                [(id, moved)],
            );
        }
        let first = tx.output.iter().position(|output| !output.script_pubkey.is_op_return());
        add(
            &mut purses[runestone.pointer.map(|vout| vout as usize).or(first).context("it has no output")?],
            left,
        );

        let txid = tx.compute_txid();
        for ((vout, output), mut coins) in (0..).zip(&tx.output).zip(purses) {
            add(&mut coins, [(BTC, output.value.to_sat().into())]);
            ensure!(!output.script_pubkey.is_op_return() || coins.is_empty(), "it burns {coins:?}");
            self.outputs.insert(OutPoint::new(txid, vout), (output.script_pubkey.clone(), coins));
        }
        self.unsettled.push((txid.into(), fee));
        Ok(())
    }

    fn unspent(&self, world: &mut World, address: &str) -> Result<Vec<(OutPoint, &Purse)>> {
        let outpoints = world
            .utxos(address)?
            .into_iter()
            .map(|entry| OutPoint::new(entry.utxo.txid.into(), entry.utxo.vout));
        outpoints
            .map(|outpoint| {
                Ok((outpoint, &self.outputs.get(&outpoint).context("a UTXO comes from nowhere")?.1))
            })
            .collect()
    }

    /// The address has this UTXO, and no other.
    pub fn check_holds(&self, world: &mut World, address: &str, utxo: Option<&Utxo>) -> Result<()> {
        let claimed = utxo.map(|utxo| (OutPoint::new(utxo.txid.into(), utxo.vout), purse(utxo)));
        let (claimed, held) = (
            Vec::from_iter(claimed.iter().map(|(outpoint, coins)| (*outpoint, coins))),
            self.unspent(world, address)?,
        );
        ensure!(claimed == held, "the exchange has {claimed:?}, and the ledger {held:?}");
        Ok(())
    }

    /// All that the faucet gave is at some address, or went to a miner.
    pub fn check_totals(&mut self, world: &mut World) -> Result<()> {
        let mut found = Purse::from([(BTC, self.settled_fees)]);
        let (final_height, recent) = (world.chain().final_height, self.unsettled.len().saturating_sub(1_000));
        for (place, (txid, fee)) in std::mem::take(&mut self.unsettled).into_iter().enumerate() {
            let whereabouts = world.transaction(txid)?.whereabouts;
            add(&mut found, (whereabouts != Whereabouts::Dropped).then_some((BTC, fee)));
            match whereabouts {
                Whereabouts::Block(height) if Some(height) <= final_height => self.settled_fees += fee,
                // No fault reaches back this far to revive one.
                Whereabouts::Dropped if place < recent => {}
                _ => self.unsettled.push((txid, fee)),
            }
        }
        for address in &self.addresses {
            self.unspent(world, address)?.into_iter().for_each(|(_, coins)| add(&mut found, coins.clone()));
        }
        ensure!(found == self.minted, "the faucet gave {:?}, and there is {found:?}", self.minted);
        Ok(())
    }
}
