//! Quotes deposits and claims, and chooses among a coin's vaults for them.

use std::cmp::Reverse;

use runeway_api::exchange::{ActionsRequest, Offer};
use runeway_api::vouchers::action::{CLAIM, DEPOSIT};
use runeway_api::vouchers::{DepositParams, VaultClaim, VaultDeposit, VaultOffers, VoucherError};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Order, Pool};

use super::books::Vaults;
use super::claim::released_to;
use crate::names::Account;
use crate::store::vaults;

/// Deposits go to the vault that holds least, so that no coin depends on one UTXO. A vault that nobody
/// has funded comes last, because its first deposit pays the carrier sats.
pub fn pre_deposit(request: VaultDeposit) -> Reply<Offer, VoucherError> {
    let VaultDeposit { coin, to, vault, .. } = request;
    let order = Order::new(DEPOSIT).paying(coin.id, coin.value).with_params(&DepositParams::to(to));
    let mut vaults = candidates(coin.id, vault.as_deref())?;
    vaults.retain(|pool| vault.is_some() || !pool.has_fallen_funding());
    vaults.sort_by_key(|pool| (pool.utxo().is_none(), pool.books.held));
    Ok(first_offer(coin.id, vaults.iter().map(|pool| pool.offer(None, order.clone())))?)
}

pub fn pre_claim(request: VaultClaim) -> Reply<Offer, VoucherError> {
    let VaultClaim { owner, coin, amount, vault, .. } = request;
    let account = Account::parse_address(&owner)?;
    let mut ready = Vec::new();
    for pool in candidates(coin, vault.as_deref())? {
        let claimed = pool.position(&owner).map_err(VoucherError::from)?;
        ready.push((released_to(account, pool.id(), claimed).claimable, pool));
    }
    ready.sort_by_key(|&(claimable, _)| Reverse(claimable));
    let offer = |(claimable, pool): &(u128, Pool<Vaults>)| {
        pool.offer(Some(&owner), Order::new(CLAIM).taking(coin, amount.unwrap_or(*claimable)))
    };
    Ok(first_offer(coin, ready.iter().map(offer))?)
}

pub fn pre_actions(request: ActionsRequest) -> Reply<VaultOffers, VoucherError> {
    let pool = Pool::<Vaults>::find(&request.pool_address).map_err(VoucherError::from)?;
    Ok(VaultOffers { offers: pool.offer_actions(&request.owner, request.actions)?.0 })
}

/// The vault at `address`, or else all of the coin's.
fn candidates(coin: CoinId, address: Option<&str>) -> Result<Vec<Pool<Vaults>>, VoucherError> {
    let Some(address) = address else {
        return Ok(vaults::of_coin(coin).into_iter().map(Pool::get).collect());
    };
    let pool = Pool::<Vaults>::find(address)?;
    if pool.books.coin != coin {
        return Err(VoucherError::invalid(format!("that vault holds {}, not {coin}", pool.books.coin)));
    }
    Ok(vec![pool])
}

/// The first offer that is made, or else the first refusal.
fn first_offer(
    coin: CoinId,
    mut offers: impl Iterator<Item = Result<Offer, VoucherError>>,
) -> Result<Offer, VoucherError> {
    let none = || VoucherError::NotFound(format!("{coin} has no vault yet; open_vault opens one"));
    offers.next().ok_or_else(none)?.or_else(|refusal| offers.find_map(Result::ok).ok_or(refusal))
}
