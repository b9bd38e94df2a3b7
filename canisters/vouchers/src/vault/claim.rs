//! The action "claim", by which an address takes what the ledger has released to it.
//!
//! A rollback lowers what the address has claimed, and never what was released. Each branch of a vault's
//! transactions keeps the one at or below the other, and Bitcoin mines only one branch.

use runeway_api::CoinBalance;
use runeway_api::vouchers::{Released, VoucherError};
use runeway_state_chain::{Order, Pool, PoolId, Positions};

use super::books::{Books, Claimed, MAX_VAULTS_OF_A_COIN, Terms, Vaults};
use crate::clock;
use crate::names::{Account, BTC};
use crate::store::{releases, vaults};

/// A smaller claim must take all that is ready.
const MIN_CLAIM_SATS: u128 = 1_000;
const LARGE_CLAIM_SATS: u128 = 100_000;
/// The canister knows no rune's price, so a claim is large if it is one of so many parts of the vaults.
const LARGE_CLAIM_PARTS: u128 = 1_000;

pub fn apply(
    books: &mut Books,
    terms: &Terms,
    positions: &mut Positions<Claimed>,
    order: &Order,
) -> Result<(), VoucherError> {
    // What is ready only ever grows, so reading it from the ledger is as safe as reading the terms.
    let (ready, _) =
        releases::total_at(Some(Account::of_script(positions.signer())), terms.vault, clock::now());
    let Claimed(claimed) = positions.owner();
    let (amount, claimable) = (order.taken.get(books.coin), ready.saturating_sub(*claimed));
    if amount > claimable || claimable == 0 {
        return Err(VoucherError::NotClaimable { claimable });
    }
    let least = claimable.min(if books.coin == BTC { MIN_CLAIM_SATS } else { 1 });
    if amount < least {
        return Err(VoucherError::invalid(format!(
            "a claim from this vault is at least {least} of {}",
            books.coin
        )));
    }
    // Only final deposits are released, and every branch has those.
    (books.held, books.claimed) = (books.held - amount, books.claimed + amount);
    books.begin_action();
    *claimed += amount;
    Ok(())
}

/// Small claims leave a queue's last two places to large ones, so that it is not cheap to fill them just
/// to keep others in.
pub fn places_to_leave(orders: &[Order]) -> u32 {
    let is_large = |taken: CoinBalance| {
        let first_vaults =
            vaults::of_coin(taken.id).into_iter().take(MAX_VAULTS_OF_A_COIN).map(Pool::<Vaults>::get);
        let held = first_vaults.fold(0u128, |sum, vault| sum.saturating_add(vault.books.held));
        taken.value >= if taken.id == BTC { LARGE_CLAIM_SATS } else { held / LARGE_CLAIM_PARTS }
    };
    if orders.iter().flat_map(|order| order.taken.iter()).any(is_large) { 0 } else { 2 }
}

/// `claimed` is the owner's position in the vault.
pub fn released_to(owner: Account, id: PoolId, Claimed(claimed): Claimed) -> Released {
    let vault = vaults::get(id);
    let (released, ready_at) = releases::total_at(Some(owner), id, u64::MAX);
    let claimable = releases::total_at(Some(owner), id, clock::now()).0.saturating_sub(claimed);
    Released { vault: vault.address, coin: vault.coin, released, claimed, claimable, ready_at }
}
