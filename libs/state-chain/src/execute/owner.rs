//! The initiator's position changes only with the initiator's signature.

use bitcoin::{Script, TxOut};
use runeway_tx::{Coins, ReadPsbt, verify_input};

use super::{Refusal, Request};
use crate::{config, store};

/// `before` and `after` are what the pool's UTXO holds.
pub(super) fn check(request: &Request, before: &Coins, after: &Coins) -> Result<(), Refusal> {
    let read = &request.read;
    let owner = request.initiator.script_pubkey();
    let name = || request.initiator.to_string();

    // Pools sign too, so a forger could otherwise make one the owner.
    let pools: Vec<_> = (request.set.intentions.iter())
        .filter_map(|intention| config::parse_address(&intention.pool_address).ok())
        .map(|address| address.script_pubkey())
        .collect();
    if pools.contains(&owner) || store::pool_id(&name()).is_some() {
        return Err(Refusal::OwnerIsPool(name()));
    }

    let inputs = || (0..read.prevouts.len()).filter(|&input| read.prevouts[input].script_pubkey == owner);
    let signed = inputs().find(|&input| !read.tx.input[input].witness.is_empty());
    let input = signed.or(inputs().next()).ok_or_else(|| Refusal::OwnerAbsent(name()))?;
    verify_input(read, input).map_err(|cause| Refusal::OwnerSignature { owner: name(), input, cause })?;

    // Unbound, any signer could be named. The one whose sats the pool moves must be, and
    // a PSBT does not show whose runes moved.
    let into_pool = after.sats() as i128 - before.sats() as i128;
    let part = |script: &Script| net_spent(read, script) * into_pool.signum();
    let outweighs_owner = |other: &Script| part(other) > part(&owner).max(into_pool.abs() / 2);
    let is_other = |txout: &&TxOut| txout.script_pubkey != owner && !pools.contains(&txout.script_pubkey);
    let has_other_signer = read.prevouts.iter().any(|prevout| is_other(&prevout));
    let mut others = read.prevouts.iter().chain(&read.tx.output).filter(is_other);
    let is_doubtful = into_pool == 0 || others.any(|other| outweighs_owner(&other.script_pubkey));
    if !request.is_bound && has_other_signer && is_doubtful {
        return Err(Refusal::Unbound("the initiator is not the signer whose sats they move"));
    }
    Ok(())
}

/// The sats of a script's inputs, less those of its outputs.
fn net_spent(read: &ReadPsbt, script: &Script) -> i128 {
    let total = |outputs: &[TxOut]| -> i128 {
        let own = outputs.iter().filter(|output| *output.script_pubkey == *script);
        own.map(|output| i128::from(output.value.to_sat())).sum()
    };
    total(&read.prevouts) - total(&read.tx.output)
}
