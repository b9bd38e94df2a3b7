//! Checks that the initiator signed a transaction that uses the initiator's position. Intentions are
//! unsigned, so anybody could name anybody as their initiator.

use bitcoin::{Script, TxOut};
use runeway_tx::{DUST_SATS, ReadPsbt};

use super::refusal::Refusal;
use super::request::Request;
use crate::store;

/// The most sats by which the initiator's payment or payout may fall short of the pool's change. A
/// miner fee and the sats that carry runes cause such a difference.
const MAX_BLUR_SATS: i128 = 50_000;

/// The caller has verified every wallet input. `sats_in` is `Trial::sats_in`.
pub(super) fn check(request: &Request, sats_in: Option<i128>) -> Result<(), Refusal> {
    let (read, name) = (&request.read, request.initiator.to_string());
    let owner = request.initiator.script_pubkey();
    let is_pool = |script: &Script| request.first_intention_of(script).is_some();

    // Pools sign too, so a forger could otherwise make one the owner.
    if is_pool(&owner) || store::pool_id(&name).is_some() {
        return Err(Refusal::OwnerIsPool(name));
    }
    let signers =
        || read.prevouts.iter().map(|prevout| &prevout.script_pubkey).filter(|script| !is_pool(script));
    if !signers().any(|signer| *signer == owner) {
        return Err(Refusal::OwnerAbsent(name));
    }
    // Without the binding tag, any of several signers could be named as the initiator. A PSBT does not
    // show whose runes move, so the sats must show that the right signer is named. That works for one
    // intention only, since the same sats could be shown to several pools.
    let is_clear = request.is_bound
        || signers().all(|signer| *signer == owner)
        || request.set.intentions.len() == 1
            && sats_in.is_some_and(|sats_in| moves_the_sats(read, &owner, sats_in));
    if is_clear {
        Ok(())
    } else {
        Err(Refusal::Unbound("the initiator is not the signer whose sats they move"))
    }
}

/// Whether `owner` pays what the pool gains, or gets what it loses.
fn moves_the_sats(read: &ReadPsbt, owner: &Script, sats_in: i128) -> bool {
    let total = |outputs: &[TxOut]| -> i128 {
        let own = outputs.iter().filter(|output| *output.script_pubkey == *owner);
        own.map(|output| i128::from(output.value.to_sat())).sum()
    };
    let part = (total(&read.prevouts) - total(&read.tx.output)) * sats_in.signum();
    let costs = i128::from(read.fee.to_sat() + 2 * DUST_SATS);
    let blur = if sats_in > 0 { MAX_BLUR_SATS } else { costs.min(MAX_BLUR_SATS) };
    sats_in != 0 && part >= sats_in.abs() - blur.min(sats_in.abs() / 2)
}
