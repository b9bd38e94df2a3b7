//! Composes the enemy's transactions. Each accepts a few offers, and is paid from a random part
//! of the enemy's wallet.

use anyhow::Result;
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use runeway_api::amm::{
    AddLiquidityRequest, LiquidityQuote, SwapAmount, SwapQuote, SwapRequest, WithdrawLiquidityRequest,
};
use runeway_api::exchange::Offer;
use runeway_api::lending::{DepositRequest, RepayRequest, WithdrawRequest};
use runeway_api::vouchers::VaultDeposit;
use runeway_api::{CoinId, Utxo, VOUCHERS_ID};
use runeway_client::{AMM_ID, LENDING_ID, Unsigned};
use runeway_tests::*;
use runeway_tx::{Account, Fee, Wallet, WalletUtxo, build};

use super::vaults;
use crate::pools::{COINS, Market, Pool, worth};
use crate::simulation::Simulation;

const MAX_UTXOS: usize = 36;

/// An offer, with the id of its exchange.
type Part = (&'static str, Offer);

#[derive(Clone)]
pub enum Aim {
    Anything,
    /// The last intention is refused, after the others were signed.
    Failure,
    Funding,
    /// A gift of shares to an odd address.
    Gift,
    SmallSwap(Pool),
    SmallDeposit(Market),
    Vault(vaults::Writer),
    SmallVaultDeposit(String),
}

impl Aim {
    pub fn smallest(it: &mut Simulation) -> Self {
        if let Some((_, vault)) = it.perhaps_any_vault() {
            return Self::SmallVaultDeposit(vault);
        }
        let pool = Some(it.any_pool()).filter(|pool| pool.coins[0] == BTC);
        pool.map_or_else(|| Self::SmallDeposit(it.any_market()), Self::SmallSwap)
    }
}

pub fn transaction(it: &mut Simulation, aim: Aim) -> Result<Option<Unsigned>> {
    let utxos = restock(it)?;
    let mut parts = Vec::new();
    let first = match &aim {
        Aim::Vault(write) => {
            parts.extend(write(it).into_iter().flatten().map(|offer| (VOUCHERS_ID, offer)));
            parts.pop()
        }
        Aim::SmallVaultDeposit(vault) => small_vault_deposit(it, vault),
        Aim::Anything | Aim::Failure => any_part(it),
        Aim::Funding => funding(it),
        Aim::Gift => gift(it),
        Aim::SmallSwap(pool) => swap(it, pool, BTC, 10_000),
        Aim::SmallDeposit(market) => deposit(it, market, 10_000),
    };
    let Some(first) = first else { return Ok(None) };
    let is_small = matches!(aim, Aim::SmallSwap(_) | Aim::SmallDeposit(_) | Aim::SmallVaultDeposit(_));
    parts.push(first);
    for _ in 0..if is_small { 0 } else { [0, 0, 1, 1, 2][it.random.gen_range(0..5)] } {
        let is_new =
            |(_, offer): &Part| parts.iter().all(|(_, other)| other.pool_address != offer.pool_address);
        parts.extend(any_part(it).filter(is_new));
    }
    parts.shuffle(&mut it.random);
    if matches!(aim, Aim::Failure) {
        parts.extend(doomed(it));
    }

    let mut plan =
        it.world.plan(&it.enemy, &parts.iter().map(|(id, offer)| (*id, offer)).collect::<Vec<_>>());
    plan.bind = it.random.gen_bool(0.2);
    let key = &it.enemy.payment;
    let account = Account { address: key.address().clone(), public_key: Some(key.public_key()) };
    // Transactions that follow each other should share some inputs, and not all.
    let offered = utxos.into_iter().filter(|_| is_small || it.random.gen_bool(0.75));
    let utxos = offered.map(|utxo| WalletUtxo { address: account.address.clone(), utxo }).collect();
    let wallet = Wallet { payment: account.clone(), runes: account, utxos };
    // The Orchestrator takes 2 to 6 sats a vbyte.
    let sats_per_kvb = if it.random.gen_bool(0.02) { 1_000 } else { it.random.gen_range(2_400..5_500) };
    let built = build(plan, &wallet, Fee { sats_per_kvb, at_least: 0 }).ok();
    Ok(built.map(|built| Unsigned { psbt: built.psbt, intention_set: built.intention_set }))
}

/// Keeps the enemy supplied with a few UTXOs of each coin. Returns those that it can spend now.
pub fn restock(it: &mut Simulation) -> Result<Vec<Utxo>> {
    let enemy = it.enemy.clone();
    let mut utxos = it.confirmed_utxos(&enemy.owner())?;
    if utxos.len() > MAX_UTXOS {
        let merged = utxos.split_off(MAX_UTXOS / 2);
        it.merge(&enemy, &merged.iter().collect::<Vec<_>>())?;
    }
    for id in COINS {
        let is_ample = |utxo: &&Utxo| match id {
            BTC => utxo.sats >= 50_000_000,
            _ => utxo.coins.value_of(&id) >= worth(id, 50_000_000),
        };
        for _ in utxos.iter().filter(is_ample).count()..if id == BTC { 4 } else { 2 } {
            it.give(&enemy, id, worth(id, 200_000_000));
        }
    }
    Ok(utxos)
}

fn any_part(it: &mut Simulation) -> Option<Part> {
    if it.turns_to_vouchers(0.2) {
        let write = if it.random.gen_bool(0.5) { vaults::deposit } else { vaults::claim };
        return Some((VOUCHERS_ID, write(it)?.pop()?));
    }
    let (pool, market, owner) = (it.any_pool(), it.any_market(), it.enemy.owner());
    let sats =
        if it.random.gen_bool(0.1) { it.random.gen_range(1..2_000) } else { it.any_amount(BTC) / 2 + 5_000 };
    let pool_address = market.address.clone();
    let lending = |offer: Result<Offer, _>| Some((LENDING_ID, offer.ok()?));
    match it.random.gen_range(0..12) {
        0..3 => {
            let coin_in = pool.coins[it.random.gen_range(0..2)];
            swap(it, &pool, coin_in, sats)
        }
        3 => addition(it, &pool, sats, None),
        4 => {
            let request =
                WithdrawLiquidityRequest { pool_address: pool.address, owner, ..Default::default() };
            Some((
                AMM_ID,
                it.world.query::<LiquidityQuote>(AMM, "pre_withdraw_liquidity", request).ok()?.offer,
            ))
        }
        5 | 6 => deposit(it, &market, sats),
        7 => lending(
            it.world
                .lending_offer("pre_withdraw", WithdrawRequest { pool_address, owner, ..Default::default() }),
        ),
        8 => lending(it.world.loan_offer(&pool_address, &it.enemy, sats / 4 + 100_000, None)),
        9 => lending(
            it.world.lending_offer("pre_repay", RepayRequest { pool_address, owner, ..Default::default() }),
        ),
        _ => donation(it, 0),
    }
}

fn swap(it: &mut Simulation, pool: &Pool, coin_in: CoinId, sats: u128) -> Option<Part> {
    let (pool_address, amount) = (pool.address.clone(), SwapAmount::ExactIn(worth(coin_in, sats)));
    let request = SwapRequest { pool_address, coin_in, amount, guards: None };
    Some((AMM_ID, it.world.query::<SwapQuote>(AMM, "pre_swap", request).ok()?.offer))
}

fn addition(it: &mut Simulation, pool: &Pool, sats: u128, to: Option<String>) -> Option<Part> {
    // In a first funding, this sets the price.
    let skew = if it.random.gen_bool(0.2) { it.random.gen_range(2..50) } else { 1 };
    let desired = [(0, sats), (1, sats / skew)]
        .map(|(side, sats)| coin(pool.coins[side], worth(pool.coins[side], sats)));
    let request = AddLiquidityRequest {
        pool_address: pool.address.clone(),
        desired: desired.into(),
        to,
        ..Default::default()
    };
    Some((AMM_ID, it.world.query::<LiquidityQuote>(AMM, "pre_add_liquidity", request).ok()?.offer))
}

fn deposit(it: &mut Simulation, market: &Market, sats: u128) -> Option<Part> {
    let request = DepositRequest {
        pool_address: market.address.clone(),
        owner: it.enemy.owner(),
        sats,
        ..Default::default()
    };
    Some((LENDING_ID, it.world.lending_offer("pre_supply", request).ok()?))
}

fn small_vault_deposit(it: &mut Simulation, vault: &str) -> Option<Part> {
    let mut request = VaultDeposit::new(coin(it.auditor.state(vault)?.balances.first()?.coin.id, 1_000));
    request.vault = Some(vault.to_owned());
    Some((VOUCHERS_ID, it.ledger().query("pre_deposit", request).ok()?))
}

fn funding(it: &mut Simulation) -> Option<Part> {
    let sats = it.any_amount(BTC);
    let market = it.any_young_market().filter(|market| it.auditor.books(&market.address).is_none());
    match market.filter(|_| it.random.gen_bool(0.4)) {
        Some(market) => deposit(it, &market, sats),
        None => {
            let pool = it.any_young_pool()?;
            addition(it, &pool, sats, None)
        }
    }
}

fn gift(it: &mut Simulation) -> Option<Part> {
    let unopened = it.notebook.foreseen.iter().filter(|pool| it.auditor.state(&pool.address).is_none());
    let named = unopened.choose(&mut it.random).cloned().filter(|_| it.random.gen_bool(0.7));
    it.notebook.named_pool = named.as_ref().map(|pool| pool.coins);
    let to = named.map(|pool| pool.address).unwrap_or_else(|| match it.random.gen_range(0..4) {
        0 => it.any_pool().address,
        1 => it.any_market().address,
        _ => it.any_user().owner(),
    });
    let (pool, sats) = (it.any_pool(), it.any_amount(BTC));
    addition(it, &pool, sats, Some(to))
}

/// A donation to a pool of another exchange, which takes any amount.
fn donation(it: &mut Simulation, place: usize) -> Option<Part> {
    let state = it.world.pool_state(it.rich_swap, &it.rich_swap_pools[place]).ok()?;
    let paid = coin(BTC, it.random.gen_range(10_000..20_000));
    let (action, blank) = ("add_liquidity".to_owned(), swap_offer(&state, paid, paid));
    Some((RICH_SWAP_ID, Offer { action, output_coins: Vec::new(), ..blank }))
}

/// An offer that will be refused. It is a pool's first funding, which needs no signature, so the
/// transaction is valid Bitcoin all the same.
fn doomed(it: &mut Simulation) -> Option<Part> {
    let (id, offer) = if it.random.gen_bool(0.7) { donation(it, 1) } else { funding(it) }?;
    Some((id, Offer { nonce: offer.nonce + 7, ..offer }))
}
