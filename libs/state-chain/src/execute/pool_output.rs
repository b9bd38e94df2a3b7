//! Checks that exactly one output pays the pool, with exactly what the pool's books add up to.
//!
//! Runes are checked here as if the inputs carried enough for every *edict*, which is an instruction of
//! the runestone to move runes. The module `runes` proves that they do.

use bitcoin::Transaction;
use ordinals::{Artifact, Edict, Runestone};
use ree_types::CoinId;
use runeway_tx::Coins;

use super::refusal::Refusal;
use super::request::{Part, Request};

/// Returns the index of the pool's output, which must have the sats of `after`.
pub(super) fn find(request: &Request, Part { pool, .. }: &Part, after: &Coins) -> Result<usize, Refusal> {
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
    Ok(vout)
}

/// Checks the runes of the pool's output. `before` and `after` are what the pool holds before and after
/// the transaction.
pub(super) fn check_runes(
    request: &Request,
    part: &Part,
    vout: usize,
    before: &Coins,
    after: &Coins,
) -> Result<(), Refusal> {
    let tx = &request.read.tx;
    let mut own = before.runes();
    own.add_all(&after.runes().excess_over(before))?;
    let edicts = match &request.artifact {
        None => &[][..],
        Some(Artifact::Cenotaph(_)) => return Err(Refusal::Cenotaph),
        Some(Artifact::Runestone(runestone)) => {
            check_runestone(tx, runestone, vout, &own)?;
            &runestone.edicts
        }
    };

    let inputs = presumed_inputs(request, edicts, &own);
    let (expected, got) = (after.runes(), request.runes_to(vout, &inputs));
    if got != expected {
        return Err(Refusal::WrongRunes { expected, got });
    }
    // Anybody can write this claim, so it is never a reason to accept.
    match &part.first.pool_utxo_received[..] {
        [] => Ok(()),
        [utxo]
            if (utxo.txid, utxo.vout as usize, utxo.sats.into())
                == (request.txid().into(), vout, after.sats())
                && Coins::sum(utxo.coins.iter().copied()) == Ok(expected) =>
        {
            Ok(())
        }
        _ => Err(Refusal::ReceivedClaim { vout, expected: after.clone() }),
    }
}

/// Refuses a runestone that is wrong whatever the other inputs carry.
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

/// The runes that the inputs would carry if they met every edict in full and held every rune that an
/// intention names.
fn presumed_inputs(request: &Request, edicts: &[Edict], own: &Coins) -> Coins {
    let mut presumed = Coins::default();
    for edict in edicts {
        presumed.set(rune(edict), presumed.get(rune(edict)).saturating_add(edict.amount));
    }
    let declared = request.set.intentions.iter().flat_map(|intention| {
        let inputs = intention.input_coins.iter().map(|input| input.coin);
        inputs.chain(intention.output_coins.iter().map(|output| output.coin))
    });
    for coin in declared.filter(|coin| own.get(coin.id) == 0).chain(own.iter()) {
        presumed.set(coin.id, presumed.get(coin.id).max(coin.value));
    }
    presumed
}

fn rune(edict: &Edict) -> CoinId {
    CoinId::rune(edict.id.block, edict.id.tx)
}
