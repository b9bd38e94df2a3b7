//! Burns vouchers, and raises what a Bitcoin address may claim from the vaults.

use std::cmp::Reverse;

use runeway_api::vouchers::{Release, VoucherError};
use runeway_state_chain::{Pool, PoolId, ree_limits};

use crate::cap;
use crate::changes::{self, Changes};
use crate::names::{Account, Holder};
use crate::store::vaults;
use crate::vault::{MAX_VAULTS_OF_A_COIN, Vaults};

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
            let ready_at = cap::release(changes.vault(id), id, amount);
            changes.releases.push(changes::Release { owner, vault: id, amount, ready_at });
            changes.spend(Holder::Vault(id), request.coin, amount)?;
            changes.note(Some(owner.to_string()));
            left -= amount;
        }
    }
    if left > 0 {
        return Err(VoucherError::invalid(format!(
            "one release uses the vault that it names, or else up to {MAX_VAULTS_OF_A_COIN}, and lacks {left} of this amount"
        )));
    }
    Ok(())
}

/// The vaults to release from, best first. Each costs the user a claim, so one that covers the whole
/// amount is preferred, then one whose cap lets it out soonest, and then one whose queue is not crowded.
fn sources(request: &Release, amount: u128) -> Result<Vec<PoolId>, VoucherError> {
    let mut ids = vaults::of_coin(request.coin);
    // If the coin has lost a deposit, those who released first would leave the loss to the others.
    if vaults::is_any_in_doubt() && ids.iter().any(|&id| vaults::doubted_since(id).is_some()) {
        return Err(VoucherError::Halted);
    }
    if let Some(address) = &request.vault {
        let named = Pool::<Vaults>::find(address)?.id();
        ids.retain(|&id| id == named);
    }
    // First deposits that were rolled back and then mined can give a coin more vaults than it may open.
    let mut largest: Vec<_> = ids.into_iter().map(|id| (id, vaults::get(id))).collect();
    largest.sort_by_key(|(_, vault)| Reverse(vault.vouchers));
    largest.truncate(MAX_VAULTS_OF_A_COIN);
    largest.sort_by_cached_key(|(id, vault)| {
        let is_crowded = || Pool::<Vaults>::get(*id).queue_length() >= ree_limits().trade_places();
        let rank =
            (vault.vouchers >= amount).then(|| (cap::release(&mut vault.clone(), *id, amount), is_crowded()));
        (rank.is_none(), rank)
    });
    Ok(largest.into_iter().map(|(id, _)| id).collect())
}
