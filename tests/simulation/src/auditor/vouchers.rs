//! Checks the vouchers canister's five invariants. It rebuilds every balance from the log, requires a
//! cause for each entry, and compares the result with what the canister shows.
//!
//! 1. For each coin, final deposits = balances + reserves + escrows + fees + releases.
//! 2. On every branch, each owner's claims are at most its releases.
//! 3. A vault's releases never exceed its final deposits.
//! 4. Each deposit is credited exactly once.
//! 5. No rollback or reapply changes the ledger: only a request, a final deposit or an expiry does.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use candid::Principal;
use num_bigint::BigUint;
use runeway_api::vouchers::{AssetAmount, Entry, InstantPool, Movement, Operation, ReleaseCap, Reserves};
use runeway_client::{CallKind, Local};
use runeway_tests::{ORCHESTRATOR, World};

use super::books::LOCKED_SHARES;
use super::chain::FINALITY_DEPTH;
use super::followed::{Followed, Pools};
use super::orders::Orders;
use super::requests::Requests;
use super::vaults::{SECOND, Vaults, held};
use crate::breach::Kind;

/// Amounts by holder and asset. No entry is zero.
type Balances = BTreeMap<(String, String), i128>;

pub struct Vouchers {
    pub canister: Principal,
    pub vaults: Vaults,
    pub requests: Requests,
    pub orders: Orders,
    /// The ledger's pools at the last comparison, without those that everybody has left since.
    pub pools: BTreeMap<u32, InstantPool>,
    /// How many of the owner's calls to collect fees have no entry yet.
    pub collections: u32,
    balances: Balances,
    /// Every account that the log names.
    accounts: BTreeSet<String>,
    entries_read: u64,
    /// The version of the canister's stable memory when the log was last read.
    read_at: u64,
}

impl Vouchers {
    pub fn new(canister: Principal, cap: ReleaseCap) -> Self {
        Self {
            canister,
            vaults: Vaults::new(cap),
            requests: Requests::default(),
            orders: Orders::default(),
            pools: BTreeMap::new(),
            collections: 0,
            balances: Balances::new(),
            accounts: BTreeSet::new(),
            entries_read: 0,
            read_at: 0,
        }
    }

    fn client<'a>(&self, world: &'a mut World) -> runeway_client::Vouchers<'a, Local> {
        runeway_client::Vouchers { client: world, canister: self.canister }
    }

    /// What an account holds, by the log.
    pub fn held(&self, account: &str, asset: impl ToString) -> u128 {
        self.balances.get(&(account.to_owned(), asset.to_string())).map_or(0, |&amount| amount as u128)
    }

    /// Checks the entries that are new. Bitcoin's chain has been at least `height` long.
    pub fn read_log(&mut self, world: &mut World, height: u32) -> Result<()> {
        let version = world.sandbox().stable_version(self.canister);
        if std::mem::replace(&mut self.read_at, version) != version {
            for entry in self.client(world).entries(self.entries_read)? {
                self.entries_read += 1;
                self.apply(world, &entry, height).with_context(|| format!("{entry:?}"))?;
            }
        }
        Ok(())
    }

    fn apply(&mut self, world: &mut World, entry: &Entry, height: u32) -> Result<()> {
        self.orders.follow(entry, &mut self.requests)?;
        self.check_cause(world, entry, height)?;
        for Movement { from, to, asset, amount, memo } in &entry.movements {
            ensure!(entry.event == "deposit" || !from.starts_with("vault:"), Kind::Miscredited);
            if let Some(vault) = to.strip_prefix("vault:") {
                let owner = memo.as_ref().context("a release is to nobody")?;
                self.vaults.release(vault, owner, *amount, entry.time / SECOND)?;
            }
            add(&mut self.balances, from, asset, -(*amount as i128));
            add(&mut self.balances, to, asset, *amount as i128);
            self.accounts.extend((!to.contains(':')).then(|| to.clone()));
        }
        let has = |holder: String, asset: String| self.balances.contains_key(&(holder, asset));
        self.orders.0.retain(|id, order| has(format!("order:{id}"), order.placed.sell.id.to_string()));
        self.pools.retain(|id, _| has(format!("pool:{id}"), format!("shares:{id}")));
        Ok(())
    }

    fn check_cause(&mut self, world: &mut World, entry: &Entry, height: u32) -> Result<()> {
        let all_from = |is_source: &dyn Fn(&str) -> bool| {
            entry.movements.iter().all(|moved| is_source(&moved.from) && moved.to == entry.account)
        };
        match &*entry.event {
            "deposit" => {
                let tip: u32 = world.call(CallKind::Query, ORCHESTRATOR, "get_latest_block", ())?;
                self.vaults.credit(world, entry, tip.max(height).saturating_sub(FINALITY_DEPTH))?;
            }
            "expire_order" => {
                let order = entry.order.and_then(|id| self.orders.0.get_key_value(&id));
                let (id, order) = order.context(Kind::Uncaused)?;
                let is_own = order.account == entry.account && all_from(&|it| it == format!("order:{id}"));
                ensure!(is_own && order.has_expired(entry), Kind::Uncaused);
            }
            "collect_fees" => {
                self.collections = self.collections.checked_sub(1).context(Kind::Uncaused)?;
                ensure!(all_from(&|it| it == "fees" || it.starts_with("pool:")), "it takes more than fees");
            }
            _ => {
                if let Operation::PlaceOrder(placed) = self.requests.answer(entry)? {
                    self.orders.place(entry, placed);
                }
            }
        }
        Ok(())
    }

    /// Compares what the canister shows with the log and with the vaults' books, which must have just been
    /// read. Starts following the vaults that are new, and says whether there were any.
    pub fn compare(&mut self, world: &mut World, followed: &mut Pools) -> Result<bool> {
        let (mut shown, reserves) = (self.read_balances(world)?, self.client(world).reserves()?);
        for Reserves { coin, vaults, .. } in &reserves {
            let (asset, flows) = (coin.id.to_string(), &self.vaults.flows);
            let flows = || vaults.iter().filter_map(|vault| flows.get(&vault.address));
            let deposits: u128 = flows().map(|flows| flows.credited).sum();
            let releases: u128 = flows().map(|flows| flows.all_released()).sum();
            let inside: i128 = shown.iter().filter(|(key, _)| key.1 == asset).map(|(_, held)| held).sum();
            if inside + releases as i128 != deposits as i128 {
                let detail = format!("of {asset}, {deposits} came in, {releases} left, and {inside} is held");
                return Err(Kind::Unbalanced.because(detail));
            }
            for vault in vaults {
                add(&mut shown, &format!("vault:{}", vault.address), &asset, -(vault.vouchers as i128));
            }
        }
        if shown != self.balances {
            let lacks = |one: &Balances, other: &Balances| -> Balances {
                one.clone().into_iter().filter(|(key, amount)| other.get(key) != Some(amount)).collect()
            };
            let (shown, logged) = (lacks(&shown, &self.balances), lacks(&self.balances, &shown));
            return Err(Kind::Uncaused.because(format!("it shows {shown:?}, and its log gives {logged:?}")));
        }
        let count = followed.len();
        reserves.iter().try_for_each(|reserves| self.check_proof(reserves, followed))?;
        Ok(followed.len() > count)
    }

    /// What accounts, orders and pools hold, and the fees.
    fn read_balances(&mut self, world: &mut World) -> Result<Balances> {
        let (mut shown, mut client) = (Balances::new(), self.client(world));
        for account in &self.accounts {
            for AssetAmount { asset, amount } in client.balances(account)? {
                add(&mut shown, account, &asset, amount as i128);
            }
        }
        for account in BTreeSet::from_iter(self.orders.0.values().map(|order| &order.account)) {
            for order in client.orders(account)? {
                let holder = format!("order:{}", order.id);
                add(&mut shown, &holder, &order.sell.id.to_string(), order.sell.value as i128);
            }
        }
        for pool in client.pools()? {
            let InstantPool { id, reserves, protocol_fees, total_shares, .. } = pool;
            let holder = format!("pool:{id}");
            for (coin, fees) in [(reserves.0, protocol_fees.0), (reserves.1, protocol_fees.1)] {
                add(&mut shown, &holder, &coin.id.to_string(), (coin.value + fees) as i128);
            }
            add(&mut shown, &holder, &format!("shares:{id}"), LOCKED_SHARES as i128 - total_shares as i128);
            // A pool that everybody has left starts its curve afresh.
            if let Some(old) = self.pools.insert(id, pool).filter(|old| old.total_shares > LOCKED_SHARES) {
                let depth = |x: u128, y: u128, shares: u128| BigUint::from(x) * y * shares * shares;
                ensure!(
                    depth(reserves.0.value, reserves.1.value, old.total_shares)
                        >= depth(old.reserves.0.value, old.reserves.1.value, total_shares),
                    "a share of the instant pool {id} is worth less"
                );
            }
        }
        Ok(shown)
    }

    /// The proof of reserves must name each vault's UTXO, which must cover all that is not yet claimed.
    fn check_proof(&self, reserves: &Reserves, followed: &mut Pools) -> Result<()> {
        let mut backing = 0;
        for vault in &reserves.vaults {
            let pool = followed.entry(vault.address.clone()).or_insert_with(|| Followed::new(self.canister));
            let books = pool.books().unwrap_or_default();
            let flows = self.vaults.flows.get(&vault.address);
            let (credited, released) = flows.map_or((0, 0), |flows| (flows.credited, flows.all_released()));
            let claimed: u128 = books.positions.values().map(|position| position.claimed).sum();
            ensure!(
                vault.utxo == books.utxo
                    && vault.unclaimed + claimed == released
                    && vault.arriving + credited == held(&books) + claimed,
                "{vault:?} has credited {credited}, released {released} and paid {claimed}"
            );
            backing += held(&books);
        }
        ensure!(backing == reserves.owed, "{backing} backs {reserves:?}");
        Ok(())
    }
}

fn add(balances: &mut Balances, holder: &str, asset: &str, change: i128) {
    let key = (holder.to_owned(), asset.to_owned());
    let amount = balances.remove(&key).unwrap_or(0) + change;
    balances.extend((amount != 0).then_some((key, amount)));
}
