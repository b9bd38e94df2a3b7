//! Works out what every output holds from the raw transactions, so that the audit need not trust the
//! stand-in's amounts.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, anyhow, bail, ensure};
use bitcoin::consensus::encode::deserialize_hex;
use bitcoin::{Address, Amount, Network, OutPoint, ScriptBuf, Transaction, TxOut};
use ordinals::{Artifact, Runestone};
use runeway_api::ledger::{LedgerUtxo, TxLog, TxLogRequest, Whereabouts};
use runeway_api::{CoinId, Txid, Utxo};
use runeway_tests::{BTC, ORCHESTRATOR, World, verify_with_core};

/// Amounts by coin. No entry is zero.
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

/// `Dropped` also for a transaction that never reached the mempool.
pub fn whereabouts(world: &mut World, txid: Txid) -> Whereabouts {
    world.transaction(txid).map_or(Whereabouts::Dropped, |tx| tx.whereabouts)
}

/// An unspent output.
#[derive(Debug)]
pub struct Held<'a> {
    pub outpoint: OutPoint,
    pub coins: &'a Purse,
    pub is_mined: bool,
}

#[derive(Default)]
pub struct Ledger {
    /// Every script that was ever paid.
    scripts: BTreeSet<ScriptBuf>,
    outputs: BTreeMap<OutPoint, (ScriptBuf, Purse)>,
    minted: Purse,
    /// Each transaction's miner fee, until the transaction is final.
    unsettled: Vec<(Txid, u128)>,
    /// The fees of the transactions that were out of the mempool at the last count, and have not been
    /// sent since.
    dropped: BTreeMap<Txid, u128>,
    settled_fees: u128,
    read: u64,
}

impl Ledger {
    pub fn mint(&mut self, address: &str, utxo: &Utxo) {
        self.scripts.insert(script_of(address));
        add(&mut self.minted, purse(utxo));
        self.outputs.insert(OutPoint::new(utxo.txid.into(), utxo.vout), (script_of(address), purse(utxo)));
    }

    /// Counts a dropped transaction's fee again when it is sent again, because the stand-in's log does
    /// not repeat it.
    pub fn may_return(&mut self, txid: Txid) {
        self.unsettled.extend(self.dropped.remove_entry(&txid));
    }

    pub fn txout(&self, outpoint: &OutPoint) -> Result<TxOut> {
        let (script, coins) =
            self.outputs.get(outpoint).with_context(|| format!("{outpoint} comes from nowhere"))?;
        Ok(TxOut {
            value: Amount::from_sat(coins.get(&BTC).map_or(0, |&sats| sats as u64)),
            script_pubkey: script.clone(),
        })
    }

    pub fn carries_runes(&self, outpoint: &OutPoint) -> bool {
        self.outputs.get(outpoint).is_some_and(|(_, coins)| coins.keys().any(|id| *id != BTC))
    }

    /// How much more of a coin the scripts have after a transaction, had it cost no miner fee.
    pub fn gain(&self, tx: &Transaction, scripts: &[ScriptBuf], id: CoinId) -> i128 {
        let sum = |outpoints: &[OutPoint], is_anybodys: bool| -> i128 {
            let outputs = outpoints.iter().map(|outpoint| &self.outputs[outpoint]);
            let counted = outputs.filter(|(script, _)| is_anybodys || scripts.contains(script));
            counted.map(|(_, coins)| coins.get(&id).map_or(0, |&value| value as i128)).sum()
        };
        let (txid, vouts) = (tx.compute_txid(), 0..tx.output.len() as u32);
        let spent: Vec<_> = tx.input.iter().map(|input| input.previous_output).collect();
        let made: Vec<_> = vouts.map(|vout| OutPoint::new(txid, vout)).collect();
        sum(&made, false) - sum(&spent, false) + sum(&spent, true) - sum(&made, true)
    }

    /// Reads the transactions that have been broadcast since the last call.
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
            self.scripts.extend((!coins.is_empty()).then(|| output.script_pubkey.clone()));
            self.outputs.insert(OutPoint::new(txid, vout), (output.script_pubkey.clone(), coins));
        }
        self.unsettled.push((txid.into(), fee));
        Ok(())
    }

    pub fn unspent(&self, world: &mut World, address: &str) -> Result<Vec<Held<'_>>> {
        let held = |LedgerUtxo { utxo, height }| {
            let outpoint = OutPoint::new(utxo.txid.into(), utxo.vout);
            let (_, coins) = self.outputs.get(&outpoint).context("a UTXO comes from nowhere")?;
            Ok(Held { outpoint, coins, is_mined: height.is_some() })
        };
        world.utxos(address)?.into_iter().map(held).collect()
    }

    /// Checks that every coin which the faucet gave is at some address, or went to a miner.
    pub fn check_totals(&mut self, world: &mut World, final_height: u32) -> Result<()> {
        let mut found = Purse::from([(BTC, self.settled_fees)]);
        for (txid, fee) in std::mem::take(&mut self.unsettled) {
            let whereabouts = world.transaction(txid)?.whereabouts;
            add(&mut found, (whereabouts != Whereabouts::Dropped).then_some((BTC, fee)));
            match whereabouts {
                Whereabouts::Block(height) if height <= final_height => self.settled_fees += fee,
                Whereabouts::Dropped => self.dropped.extend([(txid, fee)]),
                _ => self.unsettled.push((txid, fee)),
            }
        }
        for script in &self.scripts {
            let address = Address::from_script(script, Network::Regtest)?.to_string();
            self.unspent(world, &address)?.into_iter().for_each(|held| add(&mut found, held.coins.clone()));
        }
        ensure!(found == self.minted, "the faucet gave {:?}, and there is {found:?}", self.minted);
        Ok(())
    }
}
