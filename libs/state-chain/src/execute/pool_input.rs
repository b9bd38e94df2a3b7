//! Checks that a transaction spends the pool's current UTXO, and nothing else at the pool's address.

use bitcoin::{OutPoint, TapSighashType};
use runeway_tx::{Coins, quoted};

use super::refusal::Refusal;
use super::request::{Part, Request};
use crate::store::StoredOutpoint;

/// Returns the index of the pool's input, if the pool is funded. `held` is what the pool's books add up to.
pub(super) fn check(
    request: &Request,
    Part { pool, first, .. }: &Part,
    utxo: Option<StoredOutpoint>,
    held: &Coins,
) -> Result<Option<usize>, Refusal> {
    let read = &request.read;
    let expected = utxo.map(OutPoint::from);
    let spent = |input: usize| read.tx.input[input].previous_output;
    let index = (0..read.prevouts.len()).find(|&input| Some(spent(input)) == expected);
    let other = (0..read.prevouts.len())
        .find(|&input| Some(input) != index && read.prevouts[input].script_pubkey == pool.script);
    match (expected, index, other.map(spent)) {
        (Some(expected), None, Some(got)) => return Err(Refusal::StaleOutpoint { expected, got }),
        (Some(expected), None, None) => return Err(Refusal::PoolNotSpent(expected)),
        (_, _, Some(other)) => return Err(Refusal::UnknownPoolInput(other)),
        _ => {}
    }

    let claims = &first.pool_utxo_spent;
    let is_expected = |claim: &String| claim.parse().is_ok_and(|claim| Some(claim) == expected);
    if let Some(claim) = claims.iter().find(|claim| !is_expected(claim)) {
        return Err(Refusal::SpentClaim(quoted(claim)));
    }

    if let Some(index) = index {
        let prevout = &read.prevouts[index];
        if prevout.script_pubkey != pool.script || u128::from(prevout.value.to_sat()) != held.sats() {
            return Err(Refusal::WrongPrevout { input: index, sats: held.sats() });
        }
        if read.psbt.inputs[index].taproot_hash_ty() != Ok(TapSighashType::Default) {
            return Err(Refusal::PoolSighash(index));
        }
    }
    Ok(index)
}
