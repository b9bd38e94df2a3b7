//! The honest moves inside the vouchers' ledger.

use anyhow::Result;
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use runeway_api::CoinId;
use runeway_api::amm::SwapAmount;
use runeway_api::router::Commission;
use runeway_api::vouchers::*;
use runeway_tests::{BTC, coin};

use crate::holders::Holder;
use crate::pools::{VAULT_COINS, worth};
use crate::simulation::{Move, Simulation, Then};

/// Beyond this, holders place no more orders, so that a step costs no more as the run goes on.
const MAX_ORDERS: usize = 12;

pub const ACTIONS: &[Move] = &[
    ("pay vouchers", 4, pay),
    ("instant swap", 8, swap),
    ("add instant liquidity", 3, add_liquidity),
    ("remove instant liquidity", 2, remove_liquidity),
    ("place an order", 6, place_order),
    ("fill an order", 6, fill_order),
    ("cancel an order", 2, |it| {
        let mut holders = it.holders();
        holders.shuffle(&mut it.random);
        let found = holders.into_iter().find_map(|holder| Some((it.orders_of(&holder).pop()?, holder)));
        found.map_or(Ok(()), |(order, holder)| it.ask_to_trade(&holder, CancelOrder { order }))
    }),
    ("release", 8, |it| {
        let holder = it.any_holder();
        it.release_some(&holder)
    }),
    ("open a session", 3, |it| {
        let holder = it.any_signer();
        let session = it.any_session(&holder);
        it.ask(&holder, session)
    }),
    ("close a session", 2, |it| {
        let holder = it.any_signer();
        it.ask_to_trade(&holder, CloseSession { principal: Some(holder.principal) })
    }),
    ("retry a request", 5, |it| {
        it.requests.choose(&mut it.random).cloned().map_or(Ok(()), |asked| it.send_request(asked))
    }),
    ("collect voucher fees", 2, |it| {
        it.collect_voucher_fees();
        Ok(())
    }),
];

impl Simulation {
    /// A session whose cap is small enough to be reached.
    pub fn any_session(&mut self, holder: &Holder) -> OpenSession {
        let cap = VAULT_COINS.map(|id| AssetAmount::new(id, self.any_amount(id) * 4)).into();
        let expires_at = self.now() + self.block_seconds as u32 * self.random.gen_range(5..100);
        OpenSession { principal: holder.principal, expires_at, cap }
    }

    pub fn release_some(&mut self, holder: &Holder) -> Result<()> {
        let [id, _] = self.any_vault_coins();
        let amount = (id == BTC || self.random.gen_bool(0.95)).then(|| self.any_part_of(holder, id));
        let mut release = Release::new(id, amount);
        release.to = holder.is_principal().then(|| holder.wallet.owner());
        release.vault = self.perhaps_a_vault(id);
        self.ask(holder, release)
    }

    pub fn orders_of(&mut self, holder: &Holder) -> Vec<u64> {
        let own = self.vouchers().orders.0.iter().filter(|(_, order)| order.account == holder.account);
        own.map(|(&id, _)| id).collect()
    }

    pub fn collect_voucher_fees(&mut self) {
        let vouchers = self.vouchers();
        vouchers.collections += 1;
        let (canister, pools) = (vouchers.canister, vouchers.pools.keys().copied().collect());
        self.submit(canister, "collect_fees", CollectFeesRequest { pools }, Then::Count);
    }
}

fn pay(it: &mut Simulation) -> Result<()> {
    let (holder, mut payments) = (it.any_holder(), Vec::new());
    for _ in 0..it.random.gen_range(1..4) {
        let ([id, _], to) = (it.any_vault_coins(), it.any_holder().account);
        let mut payment = Payment::new(to, id, it.any_part_of(&holder, id));
        payment.memo = it.random.gen_bool(0.5).then(|| format!("step {}", it.step));
        payments.push(payment);
    }
    it.ask(&holder, Transfer { payments })
}

fn swap(it: &mut Simulation) -> Result<()> {
    let (holder, [coin_in, coin_out]) = (it.any_holder(), it.any_vault_coins());
    let amount = match it.random.gen_bool(0.7) {
        true => SwapAmount::ExactIn(it.any_part_of(&holder, coin_in)),
        false => SwapAmount::ExactOut(it.any_amount(coin_out) / 4),
    };
    let mut swap = InstantSwap::new(coin_in, coin_out, amount);
    swap.referral = it.random.gen_bool(0.2).then(|| Commission { address: it.any_holder().account, bps: 30 });
    it.ask_to_trade(&holder, swap)
}

fn pool_of(it: &mut Simulation, ids: [CoinId; 2]) -> Option<&InstantPool> {
    it.vouchers().pools.values().find(|it| ids.contains(&it.reserves.0.id) && ids.contains(&it.reserves.1.id))
}

/// Opens the pair's pool if there is none.
fn add_liquidity(it: &mut Simulation) -> Result<()> {
    let (holder, ids, sats) = (it.any_holder(), it.any_vault_coins(), it.any_amount(BTC) / 2);
    let coins = ids.map(|id| coin(id, worth(id, sats))).into();
    match pool_of(it, ids).map(|pool| pool.id) {
        Some(pool) => it.ask(&holder, AddShares { pool, coins, min_shares: None }),
        None => it.ask_to_trade(&holder, CreatePool { coins, pool_type: None }),
    }
}

/// The first provider keeps its pools deep.
fn remove_liquidity(it: &mut Simulation) -> Result<()> {
    let mut stakes = Vec::new();
    for (place, holder) in it.holders().into_iter().enumerate() {
        let vouchers = it.vouchers();
        for &pool in vouchers.pools.keys() {
            let held = vouchers.held(&holder.account, format!("shares:{pool}"));
            stakes.extend((held > 0).then(|| (holder.clone(), pool, (place == 0).then_some(held / 100))));
        }
    }
    let Some((holder, pool, shares)) = stakes.into_iter().choose(&mut it.random) else { return Ok(()) };
    it.ask(&holder, RemoveShares { pool, shares, min_coins: None })
}

/// Most orders ask for the pool's own price, so they rest and are better than the pool with its fee.
/// Others trade at once, or wait.
fn place_order(it: &mut Simulation) -> Result<()> {
    if it.vouchers().orders.0.len() >= MAX_ORDERS {
        return Ok(());
    }
    let (holder, [sell, buy], sats) = (it.any_holder(), it.any_vault_coins(), it.any_amount(BTC) / 4);
    let reserves = pool_of(it, [sell, buy]).map(|pool| [pool.reserves.0, pool.reserves.1]);
    let depth = |id| reserves.iter().flatten().find(|it| it.id == id).map_or(worth(id, sats), |it| it.value);
    let (offered, percent) = (worth(sell, sats), [97, 100, 100, 100, 105][it.random.gen_range(0..5)]);
    let asked = offered * depth(buy) * percent / (depth(sell) * 100).max(1);
    let mut order = PlaceOrder::new(coin(sell, offered), coin(buy, asked));
    let lifetime = it.block_seconds as u32 * it.random.gen_range(1..30);
    order.expires_at = it.random.gen_bool(0.6).then(|| it.now() + lifetime);
    it.ask_to_trade(&holder, order)
}

/// A swap that pays a part of what a resting order asks, or more than all of it.
fn fill_order(it: &mut Simulation) -> Result<()> {
    if it.vouchers().orders.0.is_empty() {
        // The order counts as a move of its own.
        let name = std::mem::replace(&mut it.name, "place an order");
        it.tally.tried(it.name);
        place_order(it)?;
        it.name = name;
        it.deliver(usize::MAX)?;
    }
    let orders = Vec::from_iter(it.vouchers().orders.0.values().map(|order| order.placed.clone()));
    let Some(PlaceOrder { sell, buy, .. }) = orders.choose(&mut it.random) else { return Ok(()) };
    let (holder, amount) = (it.any_holder(), buy.value * it.random.gen_range(1..7) / 4);
    let asked = it.own_request(&holder, InstantSwap::new(buy.id, sell.id, SwapAmount::ExactIn(amount)))?;
    it.send_request_as(asked, true)
}
