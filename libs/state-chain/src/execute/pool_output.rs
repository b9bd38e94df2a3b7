//! Exactly one output pays the pool, with exactly what its books add up to.
//!
//! A PSBT does not show which runes its inputs carry. The kernel knows the pool's own, and takes
//! the Orchestrator's word for the rest: that the inputs cover what the intentions pay in, and
//! that `pool_utxo_received` is what the output will hold.

use bitcoin::Transaction;
use ordinals::{Artifact, Edict, Runestone};
use ree_types::CoinId;
use runeway_tx::{Coins, allocate};

use super::{Refusal, Request};
use crate::store::PoolRecord;

/// The index of the pool's output. `before` and `after` are what its UTXO holds.
pub(super) fn check(
    request: &Request,
    pool: &PoolRecord,
    before: &Coins,
    after: &Coins,
) -> Result<u32, Refusal> {
    let tx = &request.read.tx;
    let paying: Vec<usize> =
        (0..tx.output.len()).filter(|&vout| tx.output[vout].script_pubkey == pool.script).collect();
    let [vout] = paying[..] else {
        return Err(Refusal::PoolOutputs(paying.len()));
    };
    let sats = tx.output[vout].value.to_sat();
    if u128::from(sats) != after.sats() {
        return Err(Refusal::WrongSats { expected: after.sats(), got: sats });
    }

    // What the inputs certainly carry: the pool's runes and those paid to it.
    let mut certain = before.runes();
    certain.add_all(&after.runes().excess_over(before))?;
    let artifact = Runestone::decipher(tx);
    let edicts = match &artifact {
        None => &[][..],
        Some(Artifact::Cenotaph(_)) => return Err(Refusal::Cenotaph),
        Some(Artifact::Runestone(runestone)) => {
            check_runestone(tx, runestone, vout, &certain)?;
            &runestone.edicts
        }
    };

    let receives = |inputs: &Coins| allocate(tx, artifact.as_ref(), inputs).outputs.swap_remove(vout);
    let (expected, got) = (after.runes(), receives(&presumed_inputs(request, edicts, &certain)));
    if got != expected {
        return Err(Refusal::WrongRunes { expected, got });
    }
    match &request.first.pool_utxo_received[..] {
        [] if receives(&certain) == expected => {}
        [] => return Err(Refusal::EdictsUnfunded),
        [utxo]
            if (utxo.txid, utxo.vout as usize, utxo.sats) == (request.txid().into(), vout, sats)
                && Coins::sum(utxo.coins.iter().copied()) == Ok(expected) => {}
        _ => return Err(Refusal::ReceivedClaim { vout, expected: after.clone() }),
    }
    Ok(vout as u32)
}

/// Refuses what is wrong whatever the other inputs carry.
fn check_runestone(
    tx: &Transaction,
    runestone: &Runestone,
    vout: usize,
    pool_runes: &Coins,
) -> Result<(), Refusal> {
    if runestone.mint.is_some() || runestone.etching.is_some() {
        return Err(Refusal::CreatesRunes);
    }
    let burns = |output: u32| {
        tx.output.get(output as usize).is_some_and(|output| output.script_pubkey.is_op_return())
    };
    if let Some(rune) = pool_runes.iter().next().filter(|_| runestone.pointer.is_some_and(burns)) {
        return Err(Refusal::Burns(rune.id));
    }
    for edict in &runestone.edicts {
        let is_pool_rune = pool_runes.get(rune(edict)) > 0;
        if is_pool_rune && burns(edict.output) {
            return Err(Refusal::Burns(rune(edict)));
        }
        if !is_pool_rune && [vout, tx.output.len()].contains(&(edict.output as usize)) {
            return Err(Refusal::ForeignRune(rune(edict)));
        }
    }
    Ok(())
}

/// The inputs' runes if every edict is met in full, and every intention's rune is there.
fn presumed_inputs(request: &Request, edicts: &[Edict], certain: &Coins) -> Coins {
    let mut presumed = Coins::default();
    for edict in edicts {
        presumed.set(rune(edict), presumed.get(rune(edict)).saturating_add(edict.amount));
    }
    let declared = request.set.intentions.iter().flat_map(|intention| {
        let inputs = intention.input_coins.iter().map(|input| input.coin);
        inputs.chain(intention.output_coins.iter().map(|output| output.coin))
    });
    for coin in declared.filter(|coin| certain.get(coin.id) == 0).chain(certain.iter()) {
        presumed.set(coin.id, presumed.get(coin.id).max(coin.value));
    }
    presumed
}

fn rune(edict: &Edict) -> CoinId {
    CoinId::rune(edict.id.block, edict.id.tx)
}
