//! What the enemy does on Bitcoin, behind REE's back.

use anyhow::Result;
use bitcoin::consensus::encode::serialize_hex;
use bitcoin::{OutPoint, Transaction, TxOut};
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use runeway_api::Txid;
use runeway_api::ledger::{ConcealRequest, MineBlockRequest, MineRequest, ReorgRequest, Whereabouts};
use runeway_client::CallKind;
use runeway_tests::ORCHESTRATOR;

use super::compose::restock;
use crate::auditor::{FINALITY_DEPTH, script_of, whereabouts};
use crate::notebook::Seen;
use crate::simulation::{Simulation, Then};
use crate::wallets::{CARRIER, outpoint};

/// The stand-in's method that takes a transaction under Core's rules for replacement.
const RELAY: &str = "send_raw_transaction";
/// Each outbids a full queue, and the second the first.
const REPLACEMENT_FEES: [u64; 2] = [80_000, 160_000];
const LONGEST_CHAIN: usize = 25;

/// Picks a transaction from the notebook that is at `wanted`, and makes it the enemy's focus.
pub fn pick(it: &mut Simulation, wanted: Whereabouts, suits: fn(&Seen) -> bool) -> Option<Seen> {
    let txids = it.notebook.leaf_through(&mut it.random);
    let mut candidates =
        txids.into_iter().filter_map(|txid| it.notebook.find(txid)).filter(|seen| suits(seen));
    let seen = candidates.find(|seen| whereabouts(&mut it.world, seen.txid) == wanted)?.clone();
    it.notebook.focus = Some(seen.txid);
    Some(seen)
}

/// One of the enemy's UTXOs that has sats alone.
fn spare(it: &mut Simulation) -> Result<Option<OutPoint>> {
    let spares =
        restock(it)?.into_iter().filter(|utxo| utxo.sats > 1_000_000 && utxo.coins.iter().next().is_none());
    Ok(spares.choose(&mut it.random).as_ref().map(outpoint))
}

fn relay_own(it: &mut Simulation, outpoints: &[OutPoint], fee: u64, gift: Option<TxOut>) -> Result<()> {
    let tx = it.spend_to_self(&it.enemy.clone(), outpoints, fee, gift)?;
    tx.iter().for_each(|tx| it.send(RELAY, tx, Then::Count));
    Ok(())
}

/// Replaces one of the enemy's transactions, by spending one of its inputs again together with a spare UTXO.
pub fn replace(it: &mut Simulation) -> Result<()> {
    let Some(seen) = pick(it, Whereabouts::Mempool, |seen| seen.is_own) else { return Ok(()) };
    let own = it.inputs_of(&it.enemy, &seen.psbt.unsigned_tx);
    let (Some(&input), Some(cover)) = (own.choose(&mut it.random), spare(it)?) else { return Ok(()) };
    it.notebook.cover = Some(cover);
    relay_own(it, &[input, cover], REPLACEMENT_FEES[0], None)?;
    // Half of the time the replacement is itself replaced before a block can take it.
    if it.random.gen_bool(0.5) && !it.left_out.contains(&"enemy replaces the replacement") {
        it.deliver(usize::MAX)?;
        it.name = "enemy replaces the replacement";
        it.tally.tried(it.name);
        uncover(it)?;
    }
    Ok(())
}

/// Spends the spare again, which frees the original's input.
pub fn uncover(it: &mut Simulation) -> Result<()> {
    it.notebook.cover.take().map_or(Ok(()), |cover| relay_own(it, &[cover], REPLACEMENT_FEES[1], None))
}

pub fn let_drop(it: &mut Simulation) -> Result<()> {
    pick(it, Whereabouts::Mempool, |seen| seen.is_own)
        .into_iter()
        .for_each(|seen| it.evict(seen.txid, Then::Count));
    Ok(())
}

pub fn let_linger(it: &mut Simulation) -> Result<()> {
    if let Some(seen) = pick(it, Whereabouts::Mempool, |seen| seen.is_own) {
        it.notebook.underpaid = Some((seen.txid, it.step + it.random.gen_range(10..120)));
        it.tally.count(it.name, true);
    }
    Ok(())
}

/// Hangs a chain of the enemy's payments to itself on a transaction's change, where no pool sees them.
pub fn pin(it: &mut Simulation) -> Result<()> {
    let Some(seen) = pick(it, Whereabouts::Mempool, |seen| seen.is_own) else { return Ok(()) };
    let (enemy, outputs) = (it.enemy.clone(), (0..).zip(&seen.psbt.unsigned_tx.output));
    let own = outputs.filter(|(_, output)| output.script_pubkey == enemy.payment.address().script_pubkey());
    let Some((vout, _)) = own.max_by_key(|(_, output)| output.value) else { return Ok(()) };
    let mut change = OutPoint::new(seen.txid.into(), vout);
    for place in 0..it.random.gen_range(12..LONGEST_CHAIN) {
        it.auditor.ledger.follow(&mut it.world)?;
        let Some(child) = it.spend_to_self(&enemy, &[change], 200, None)? else { break };
        it.send(RELAY, &child, if place == 0 { Then::Count } else { Then::Ignore });
        it.deliver(usize::MAX)?;
        if whereabouts(&mut it.world, child.compute_txid().into()) == Whereabouts::Dropped {
            break;
        }
        change = OutPoint::new(child.compute_txid(), child.output.len() as u32 - 1);
    }
    Ok(())
}

pub fn pay_pool(it: &mut Simulation) -> Result<()> {
    let Some(spare) = spare(it)?.filter(|_| it.notebook.may_give()) else { return Ok(()) };
    let address = if it.random.gen_bool(0.7) { it.any_pool().address } else { it.any_market().address };
    let address = it.perhaps_any_vault().map_or(address, |(_, vault)| vault);
    let value = CARRIER * it.random.gen_range(1..100);
    relay_own(it, &[spare], 1_000, Some(TxOut { value, script_pubkey: script_of(&address) }))
}

pub fn revive(it: &mut Simulation) -> Result<()> {
    let family = dropped_family(it)?;
    for (place, tx) in (1..).zip(&family) {
        it.send(RELAY, tx, if place == family.len() { Then::Count } else { Then::Ignore });
        it.deliver(usize::MAX)?;
    }
    Ok(())
}

pub fn have_mined(it: &mut Simulation) -> Result<()> {
    let family = dropped_family(it)?;
    if !family.is_empty() {
        mine(it, &family);
    }
    Ok(())
}

/// Has a dropped transaction mined in a reorg, whose longer chain starts with a block of the enemy's
/// choosing.
pub fn have_mined_in_a_reorg(it: &mut Simulation) -> Result<()> {
    let family = dropped_family(it)?;
    if family.is_empty() {
        return Ok(());
    }
    it.drain()?;
    let (depth, tip) = (it.random.gen_range(1..=FINALITY_DEPTH), it.auditor.chain.height());
    it.trace(format_args!("  blocks {} to {tip} are undone", tip + 1 - depth));
    it.submit(ORCHESTRATOR, "undo_blocks", ReorgRequest { depth }, Then::Ignore);
    it.drain_unaudited()?;
    mine(it, &family);
    it.drain_unaudited()?;
    // The enemy's block may have been invalid, so the height is read again.
    let reached: u32 = it.world.call(CallKind::Query, ORCHESTRATOR, "get_latest_block", ())?;
    let request = MineRequest { blocks: tip + 1 - reached, only: Some(Vec::new()), silent: None };
    it.submit(ORCHESTRATOR, "mine", request, Then::Ignore);
    it.auditor.chain.reorganised(tip + 1 - depth..tip + 1, &it.auditor.history);
    it.drain()
}

fn mine(it: &mut Simulation, family: &[Transaction]) {
    family.iter().for_each(|tx| it.expect_outside_ree(tx.compute_txid().into()));
    let txs_hex = family.iter().map(serialize_hex).collect();
    it.submit(
        ORCHESTRATOR,
        "mine_block",
        MineBlockRequest { txs_hex, hash: None, silent: None },
        Then::Mined { is_silent: false },
    );
}

/// A signed transaction that is not on the ledger, with its ancestors that are not there either before
/// it. Sometimes the transaction is concealed too, since REE may not look out for one that it has given
/// up.
fn dropped_family(it: &mut Simulation) -> Result<Vec<Transaction>> {
    let mut family = Vec::new();
    let Some(seen) = pick(it, Whereabouts::Dropped, |seen| seen.complete().is_some()) else {
        return Ok(family);
    };
    if it.random.gen_bool(0.25) && !it.left_out.contains(&"enemy invokes in disguise") {
        it.drain()?;
        if whereabouts(&mut it.world, seen.txid) == Whereabouts::Dropped {
            it.trace(format_args!("  conceal {}", seen.txid));
            it.notebook.concealed.insert(seen.txid);
            it.auditor.history.concealed(seen.txid);
            it.submit(ORCHESTRATOR, "conceal", ConcealRequest { txid: seen.txid }, Then::Ignore);
            it.drain()?;
        }
    }
    gather(it, seen.txid, &mut family, &mut Vec::new());
    Ok(family)
}

fn gather(it: &mut Simulation, txid: Txid, family: &mut Vec<Transaction>, visited: &mut Vec<Txid>) {
    let tx = it.notebook.find(txid).and_then(Seen::complete);
    let Some(tx) = tx.filter(|_| visited.len() < LONGEST_CHAIN && !visited.contains(&txid)) else { return };
    visited.push(txid);
    if whereabouts(&mut it.world, txid) == Whereabouts::Dropped {
        tx.input.iter().for_each(|input| gather(it, input.previous_output.txid.into(), family, visited));
        family.push(tx);
    }
}
