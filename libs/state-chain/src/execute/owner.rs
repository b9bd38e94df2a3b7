//! The initiator's position changes only with the initiator's signature.

use bitcoin::{Script, TxOut};
use runeway_tx::{DUST_SATS, ReadPsbt};

use super::refusal::Refusal;
use super::request::Request;
use crate::store;

/// The most sats, of a miner fee or of rune carriers, that may blur who paid or was paid.
const MAX_BLUR_SATS: i128 = 50_000;

/// Every wallet input has been verified. `sats_in` is as `Trial` has it.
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
    // Without the tag, any signer could be named. A PSBT does not show whose runes move, so the
    // sats have to show that it is this one. The same sats could be shown to each of several pools.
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
