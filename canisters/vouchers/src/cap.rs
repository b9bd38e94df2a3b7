//! The cap on releases, which spreads a vault's large ones over time. It gives people time to notice a
//! theft, and never refuses anything.
//!
//! Releasing a part of the vault takes that part of `drain_seconds`, after the releases before it. The
//! burst is a head start. Releases that still wait count as part of the vault, so splitting one into
//! many makes nobody wait longer.

use ic_cdk::api::time;
use runeway_canister::SECOND;
use runeway_math::{BPS, Rounding, mul_div};
use runeway_state_chain::PoolId;

use crate::store::releases;
use crate::store::vaults::Vault;
use crate::{clock, settings};

/// Takes `amount` out of the vault's vouchers. Returns the second from which it can be claimed.
pub fn release(vault: &mut Vault, id: PoolId, amount: u128) -> u64 {
    let cap = settings::read(|settings| settings.release_cap);
    let drain = u64::from(cap.drain_seconds) * SECOND;
    let takes = part_of(drain, amount, size(vault, id));
    vault.rested_at = (vault.rested_at.max(time()) + takes).min(time() + drain);
    (vault.vouchers, vault.released) = (vault.vouchers - amount, vault.released + amount);
    let head_start = drain / u64::from(BPS) * u64::from(cap.burst_bps);
    clock::now() + (vault.rested_at - time()).saturating_sub(head_start).div_ceil(SECOND)
}

/// Adds a final deposit to the vault's vouchers. Earlier releases are now a smaller part of the vault,
/// so they hold up later ones for less time.
pub fn credit(vault: &mut Vault, id: PoolId, amount: u128) {
    if let Some(backlog @ 1..) = vault.rested_at.checked_sub(time()) {
        let before = size(vault, id);
        vault.rested_at = time() + part_of(backlog, before, before + amount);
    }
    vault.vouchers += amount;
}

/// The vault's vouchers, and its releases that are not ready.
fn size(vault: &Vault, id: PoolId) -> u128 {
    vault.vouchers + (vault.released - releases::total_at(None, id, clock::now()).0)
}

fn part_of(nanoseconds: u64, part: u128, whole: u128) -> u64 {
    mul_div(nanoseconds.into(), part, whole, Rounding::Up).map_or(nanoseconds, |share| share as u64)
}
