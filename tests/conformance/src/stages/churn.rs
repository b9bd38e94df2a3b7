//! Makes random actions, and then replaces them, sends them again, mines them without the mempool and
//! undoes their blocks.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use bitcoin::{Transaction, Txid};
use rand::Rng;
use rand::seq::SliceRandom;
use runeway_client::{Signer, Unsigned};

use super::trading;
use crate::payment::{Coin, Payment};
use crate::ree::Signed;
use crate::setup::Market;

const ROUNDS: usize = 8;
/// Few enough that a reorg cannot overfill a cluster, where Core and the stand-in would drop different
/// transactions.
const MOVES_PER_ROUND: usize = 50;
const MAX_REORG_DEPTH: u32 = 3;
/// The only ground on which a pool may refuse what the router has prepared.
const THROTTLED: &str = "too many transactions that spend";

struct Round {
    /// The height of the tip when the round began. No reorg goes below it.
    first_height: u32,
    /// UTXOs of the payer, for the fees of replacements.
    levers: Vec<Coin>,
    signed: Vec<Signed>,
    /// Every transaction that the round made, parents first.
    txs: Vec<Transaction>,
}

pub fn run(market: &mut Market) -> Result<()> {
    for number in 0..ROUNDS {
        let levers = market.fresh_coins(MOVES_PER_ROUND)?;
        let mut round =
            Round { first_height: market.ree.chain.height(), levers, signed: Vec::new(), txs: Vec::new() };
        for _ in 0..MOVES_PER_ROUND {
            match market.random.gen_range(0..20) {
                0..10 => round.act(market),
                10..13 => round.replace(market),
                13..15 => round.send_again(market),
                15..18 => round.mine_a_dropped_one(market),
                18 => market.ree.mine(),
                _ => round.reorganise(market),
            }
            .with_context(|| format!("in round {number}"))?;
        }
        market.ree.settle(&market.users).with_context(|| format!("after round {number}"))?;
    }
    Ok(())
}

impl Round {
    fn act(&mut self, market: &mut Market) -> Result<()> {
        let user = market.users[market.random.gen_range(0..market.users.len())].clone();
        let action = trading::choose(market, &user);
        let Ok(prepared) = market.ree.prepare(&user, action) else { return Ok(()) };
        let (txid, unsigned) = (prepared.txid.into(), Unsigned::try_from(prepared)?);
        // A transaction that came back may already spend the pool's UTXO. REE would then refuse before
        // it asks the pool.
        let pending = self.txs.iter().filter(|tx| market.ree.chain.mempool.contains(&tx.compute_txid()));
        let spent: BTreeSet<_> =
            pending.flat_map(|tx| &tx.input).map(|input| input.previous_output).collect();
        if unsigned.psbt.unsigned_tx.input.iter().any(|input| spent.contains(&input.previous_output)) {
            return Ok(());
        }
        let signed = match market.ree.sign(&user, unsigned) {
            Err(refusal) if refusal.to_string().contains(THROTTLED) => return market.ree.give_up(txid),
            signed => signed?,
        };
        market.ree.expect(&signed.read.tx, Ok(()))?;
        self.txs.push(signed.read.tx.clone());
        self.signed.push(signed);
        Ok(())
    }

    /// The sender of a pending transaction spends one of its inputs again. Half of the time the
    /// replacement is replaced too, which frees that input.
    fn replace(&mut self, market: &mut Market) -> Result<()> {
        let is_pending = |signed: &&Signed| market.ree.chain.mempool.contains(&signed.read.txid);
        let pending: Vec<&Signed> = self.signed.iter().filter(is_pending).collect();
        let Some(victim) = pending.choose(&mut market.random) else { return Ok(()) };
        let own =
            victim.coins_spent().into_iter().filter(|coin| !coin.txout.script_pubkey.is_p2sh()).find_map(
                |coin| {
                    let mut keys = market.users.iter().flat_map(Signer::keys);
                    Some((
                        keys.find(|key| key.address().script_pubkey() == coin.txout.script_pubkey)?.clone(),
                        coin,
                    ))
                },
            );
        let Some(((payment, coin), lever)) = own.zip(self.levers.pop()) else { return Ok(()) };
        let signer = Signer { payment, runes: Some(market.payer.payment.clone()) };
        let fee = market.ree.chain.core.fees_from(victim.read.txid)? + 1_000;
        let mut payments = vec![Payment::new(&[coin, lever.clone()]).signed(&signer, fee)?];
        if market.random.gen_bool(0.5) {
            payments.push(Payment::new(&[lever]).signed(&signer, fee + 1_000)?);
        }
        for tx in payments {
            let _ = market.ree.send(&tx)?;
            self.txs.push(tx);
        }
        Ok(())
    }

    fn send_again(&mut self, market: &mut Market) -> Result<()> {
        for tx in self.dropped_family(market) {
            if !market.ree.chain.mempool.contains(&tx.compute_txid()) {
                let _ = market.ree.send(&tx)?;
            }
        }
        Ok(())
    }

    fn mine_a_dropped_one(&mut self, market: &mut Market) -> Result<()> {
        let family = self.dropped_family(market);
        market.ree.try_mine(Some(&family)).map(drop)
    }

    fn reorganise(&mut self, market: &mut Market) -> Result<()> {
        let depth =
            market.random.gen_range(1..=MAX_REORG_DEPTH).min(market.ree.chain.height() - self.first_height);
        if depth == 0 {
            return Ok(());
        }
        let height = market.ree.chain.height();
        market.ree.undo(depth)?;
        self.mine_a_dropped_one(market)?;
        while market.ree.chain.height() <= height {
            market.ree.mine_only(&[])?;
        }
        Ok(())
    }

    /// A signed transaction that is neither pending nor mined, with its unmined ancestors before it.
    fn dropped_family(&self, market: &mut Market) -> Vec<Transaction> {
        let chain = &market.ree.chain;
        let blocks = &chain.blocks[self.first_height as usize..];
        let mined: BTreeSet<Txid> =
            blocks.iter().flat_map(|block| &block.txdata).map(Transaction::compute_txid).collect();
        let txids = self.signed.iter().map(|signed| signed.read.txid);
        let dropped: Vec<Txid> =
            txids.filter(|txid| !mined.contains(txid) && !chain.mempool.contains(txid)).collect();
        let mut wanted: BTreeSet<Txid> = dropped.choose(&mut market.random).into_iter().copied().collect();
        let mut family = Vec::new();
        for tx in self.txs.iter().rev() {
            let txid = tx.compute_txid();
            if !mined.contains(&txid) && wanted.remove(&txid) {
                wanted.extend(tx.input.iter().map(|input| input.previous_output.txid));
                family.insert(0, tx.clone());
            }
        }
        family
    }
}
