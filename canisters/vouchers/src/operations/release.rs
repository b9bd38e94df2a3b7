//! Burns vouchers, and raises what a Bitcoin address may claim from the vaults.
//!
//! A cap on each vault spreads large releases over time. It gives people time to notice a theft, and
//! never refuses anything.

use std::cmp::Reverse;

use ic_cdk::api::time;
use runeway_api::vouchers::{Release, ReleaseCap, VoucherError};
use runeway_canister::SECOND;
use runeway_math::{BPS, Rounding, mul_div};
use runeway_state_chain::{Pool, PoolId, ree_limits};

use crate::changes::{self, Changes};
use crate::names::{Account, Holder};
use crate::store::releases;
use crate::store::vaults::{self, Vault};
use crate::vault::Vaults;
use crate::{clock, settings};

pub fn release(changes: &mut Changes, request: &Release) -> Result<(), VoucherError> {
    let owner = match &request.to {
        Some(to) => Account::parse_address(to)?,
        None if changes.account().script().is_some() => changes.account(),
        None => {
            return Err(VoucherError::invalid(
                "a principal cannot claim on Bitcoin; name an address as `to`",
            ));
        }
    };
    let held = changes.held(request.coin.into());
    let mut left = request.amount.unwrap_or(held);
    if left == 0 || left > held {
        return Err(match request.amount {
            Some(0) => VoucherError::invalid("a release is for an amount above zero"),
            _ => {
                VoucherError::InsufficientFunds { asset: request.coin.to_string(), held, needed: left.max(1) }
            }
        });
    }
    for id in sources(request, left)? {
        let amount = left.min(changes.vault(id).vouchers);
        if amount > 0 {
            release_from(changes, id, owner, amount)?;
            changes.spend(Holder::Vault(id), request.coin, amount)?;
            changes.note(Some(owner.to_string()));
            left -= amount;
        }
    }
    if left > 0 {
        return Err(VoucherError::invalid(format!(
            "that vault lacks {left} of this amount; name none, or release less"
        )));
    }
    Ok(())
}

/// The vaults to release from, best first. Each costs the user a claim, so one that covers the whole
/// amount is preferred, and then one whose queue is not crowded.
fn sources(request: &Release, amount: u128) -> Result<Vec<PoolId>, VoucherError> {
    let mut ids = vaults::of_coin(request.coin);
    // If the coin has lost a deposit, those who released first would leave the loss to the others.
    if ids.iter().any(|&id| vaults::doubted_since(id).is_some()) {
        return Err(VoucherError::Halted);
    }
    if let Some(address) = &request.vault {
        let named = Pool::<Vaults>::find(address)?.id();
        ids.retain(|&id| id == named);
    }
    ids.sort_by_cached_key(|&id| {
        let (vouchers, queue) = (vaults::get(id).vouchers, Pool::<Vaults>::get(id).queue_length());
        (vouchers < amount, queue >= ree_limits().trade_places(), Reverse(vouchers))
    });
    Ok(ids)
}

fn release_from(changes: &mut Changes, id: PoolId, owner: Account, amount: u128) -> Result<(), VoucherError> {
    let vault = changes.vault(id);
    let ready_at = schedule(vault, id, amount);
    vault.vouchers -= amount;
    vault.released =
        vault.released.checked_add(amount).ok_or(VoucherError::invalid("the vault cannot count so much"))?;
    changes.releases.push(changes::Release { owner, vault: id, amount, ready_at });
    Ok(())
}

/// Returns the second from which a release can be claimed.
///
/// Releasing a part of the vault takes that part of `drain_seconds`, after the releases before it. The
/// burst is a head start. Releases that still wait count as part of the vault, so splitting one into
/// many makes nobody wait longer.
fn schedule(vault: &mut Vault, id: PoolId, amount: u128) -> u64 {
    let ReleaseCap { burst_bps, drain_seconds } = settings::read(|settings| settings.release_cap);
    let drain = u64::from(drain_seconds) * SECOND;
    let waiting = vault.released - releases::total_at(None, id, clock::now()).0;
    let takes = mul_div(drain.into(), amount, vault.vouchers.saturating_add(waiting), Rounding::Up);
    let takes = takes.map_or(drain, |nanoseconds| nanoseconds as u64);
    vault.rested_at = (vault.rested_at.max(time()) + takes).min(time() + drain);
    let head_start = drain / u64::from(BPS) * u64::from(burst_bps);
    clock::now() + (vault.rested_at - time()).saturating_sub(head_start).div_ceil(SECOND)
}
