//! The offers that the enemy writes for vaults. It takes no quote, so it can ask for anything.

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use runeway_api::exchange::{Offer, encode_params};
use runeway_api::vouchers::{DepositParams, Released};
use runeway_tests::{BTC, coin, swap_offer};

use crate::simulation::Simulation;
use crate::wallets::CARRIER;

pub type Writer = fn(&mut Simulation) -> Option<Vec<Offer>>;

/// Often the first deposit of a vault, if one waits for that.
pub fn deposit(it: &mut Simulation) -> Option<Vec<Offer>> {
    let vaults = it.auditor.vaults();
    let unfunded = vaults.iter().find(|(vault, _)| it.auditor.books(vault).is_none());
    let (vault, _) = unfunded.filter(|_| it.random.gen_bool(0.5)).or(vaults.choose(&mut it.random))?;
    Some(vec![deposit_in(it, vault)?])
}

/// A claim of what is ready, or of half of it.
pub fn claim(it: &mut Simulation) -> Option<Vec<Offer>> {
    let due = any_release(it, |released| released.claimable > 0)?;
    let amount = due.claimable.div_ceil(it.random.gen_range(1..3));
    Some(vec![claim_from(it, &due.vault, amount)?])
}

/// Claims again what it has claimed, or the same twice at once.
pub fn claim_twice(it: &mut Simulation) -> Option<Vec<Offer>> {
    let due = any_release(it, |released| released.claimed + released.claimable > 0)?;
    let amounts = match due.claimed == 0 || (due.claimable > 0 && it.random.gen_bool(0.4)) {
        true => vec![due.claimable; 2],
        false => vec![due.claimable + due.claimed],
    };
    amounts.into_iter().map(|amount| claim_from(it, &due.vault, amount)).collect()
}

/// Claims what the cap still holds back.
pub fn claim_early(it: &mut Simulation) -> Option<Vec<Offer>> {
    let due = any_release(it, |released| released.claimed + released.claimable < released.released)?;
    Some(vec![claim_from(it, &due.vault, due.released - due.claimed)?])
}

/// Deposits in the vault with the longest queue and in another, which ties their fates together.
pub fn across(it: &mut Simulation) -> Option<Vec<Offer>> {
    let mut vaults = it.auditor.vaults();
    vaults.shuffle(&mut it.random);
    let other = vaults.pop()?;
    let queue = |vault: &String| it.auditor.state(vault).map(|state| state.queue_length);
    let busiest = vaults.into_iter().max_by_key(|(vault, _)| queue(vault))?;
    [other, busiest].iter().map(|(vault, _)| deposit_in(it, vault)).collect()
}

/// Two to four deposits and claims, which one vault runs as one transaction.
pub fn several(it: &mut Simulation) -> Option<Vec<Offer>> {
    let Released { vault, claimable, .. } = any_release(it, |_| true)?;
    let count = it.random.gen_range(2..5);
    let offer = |_| match claimable > 0 && it.random.gen_bool(0.5) {
        true => claim_from(it, &vault, claimable.div_ceil(3)),
        false => deposit_in(it, &vault),
    };
    (0..count).map(offer).collect()
}

fn any_release(it: &mut Simulation, suits: fn(&Released) -> bool) -> Option<Released> {
    let owner = it.enemy.owner();
    it.ledger().releases(&owner).ok()?.into_iter().filter(suits).choose(&mut it.random)
}

/// An offer that both pays and takes the amount.
fn blank(it: &mut Simulation, vault: &str, action: &str, amount: u128) -> Option<Offer> {
    let state = it.auditor.state(vault)?;
    let coin = coin(state.balances.first()?.coin.id, amount);
    Some(Offer { action: action.to_owned(), ..swap_offer(state, coin, coin) })
}

fn claim_from(it: &mut Simulation, vault: &str, amount: u128) -> Option<Offer> {
    Some(Offer { input_coins: Vec::new(), ..blank(it, vault, "claim", amount)? })
}

fn deposit_in(it: &mut Simulation, vault: &str) -> Option<Offer> {
    let mut offer = Offer { output_coins: Vec::new(), ..blank(it, vault, "deposit", 0)? };
    let paid = &mut offer.input_coins;
    paid[0].value = it.any_amount(paid[0].id) / 2;
    if offer.pool_utxo.is_none() && paid[0].id != BTC {
        paid.insert(0, coin(BTC, CARRIER.to_sat().into()));
    }
    if it.random.gen_bool(0.1) {
        offer.action_params = encode_params(&DepositParams::to(Some(it.any_holder().account)));
    }
    Some(offer)
}
