//! The auditor's own account of each vault: which deposits it took, and what it credited and released.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use ree_types::Intention;
use runeway_api::ledger::Whereabouts;
use runeway_api::vouchers::{Entry, Movement, ReleaseCap};
use runeway_api::{CoinId, Txid};
use runeway_tests::{BTC, World};
use serde_json::Value;

use super::books::{Books, CARRIER_SATS};
use super::ledger::whereabouts;
use super::rules::Execution;
use crate::breach::Kind;

pub const SECOND: u64 = 1_000_000_000;

pub struct Vaults {
    pub cap: ReleaseCap,
    /// By address.
    pub flows: BTreeMap<String, Flows>,
    /// The deposits that a vault has accepted on any branch, and has not credited.
    uncredited: Vec<Deposit>,
}

#[derive(Default)]
pub struct Flows {
    pub credited: u128,
    /// By owner.
    pub released: BTreeMap<String, u128>,
    /// The releases that the cap may still hold back.
    recent: Vec<Release>,
}

struct Release {
    owner: String,
    amount: u128,
    made_at: u64,
    /// No claim may take it before this second.
    earliest: u64,
}

#[derive(Debug, PartialEq, Eq)]
struct Deposit {
    txid: Txid,
    vault: String,
    account: String,
    asset: String,
    amount: u128,
}

impl Flows {
    pub fn all_released(&self) -> u128 {
        self.released.values().sum()
    }

    pub fn released_to(&self, owner: &str) -> u128 {
        self.released.get(owner).copied().unwrap_or(0)
    }
}

impl Vaults {
    pub fn new(cap: ReleaseCap) -> Self {
        Self { cap, flows: BTreeMap::new(), uncredited: Vec::new() }
    }

    /// Notes the deposits of a transaction that a vault has accepted for the first time, and checks its
    /// claims against those of the branch that it is on.
    pub fn execute(&mut self, vault: &str, txid: Txid, execution: &Execution, now: u64) -> Result<()> {
        let Execution { intended, before, after, .. } = execution;
        let (coin, owner) = (after.balances[0].coin.id, &intended.initiator_address);
        let mut carrier = if coin == BTC && before.utxo.is_none() { CARRIER_SATS } else { 0 };
        let (mut deposited, mut taken) = (0, 0);
        for intention in intended.intentions.iter().filter(|intention| intention.pool_address == vault) {
            if intention.action == "claim" {
                taken += intention.output_coins.iter().map(|output| output.coin.value).sum::<u128>();
                continue;
            }
            let amount = paid(intention, coin).saturating_sub(std::mem::take(&mut carrier));
            let params: Value = serde_json::from_str(&intention.action_params).unwrap_or_default();
            let account = params["to"].as_str().unwrap_or(owner).to_owned();
            let (vault, asset) = (vault.to_owned(), coin.to_string());
            self.uncredited.push(Deposit { txid, vault, account, asset, amount });
            deposited += amount;
        }
        ensure!(held(before) + deposited == held(after) + taken, "the vault does not do what was meant");

        let flows = self.flows.entry(vault.to_owned()).or_default();
        let (claimed, released) = (before.position(owner).claimed + taken, flows.released_to(owner));
        if claimed > released {
            return Err(Kind::Overclaimed.because(format!("{owner} has claimed {claimed} of {released}")));
        }
        let waiting = flows.recent.iter().filter(|it| it.owner == *owner && it.earliest > now);
        let ready = released - waiting.map(|release| release.amount).sum::<u128>();
        ensure!(claimed <= ready, "{owner} has claimed {claimed}, and the cap allows {ready}");
        for known in flows.released.keys() {
            let due = if known == owner { claimed } else { before.position(known).claimed };
            ensure!(after.position(known).claimed == due, "the claims of {known} do not come to {due}");
        }
        Ok(())
    }

    /// Checks the entry of a deposit. Bitcoin is final up to `final_height`.
    pub fn credit(&mut self, world: &mut World, entry: &Entry, final_height: u32) -> Result<()> {
        let [Movement { from, to, asset, amount, .. }] = &entry.movements[..] else {
            return Err(Kind::Miscredited.because("a deposit is not one movement".to_owned()));
        };
        let vault = from.strip_prefix("vault:").context("a deposit comes from no vault")?.to_owned();
        let txid = entry.txid.context("a deposit has no transaction")?;
        let deposit = Deposit { txid, vault, account: to.clone(), asset: asset.clone(), amount: *amount };
        let Some(place) = self.uncredited.iter().position(|known| *known == deposit) else {
            return Err(Kind::Miscredited.because(format!("{txid} has no such deposit left to credit")));
        };
        let found = whereabouts(world, txid);
        if !matches!(found, Whereabouts::Block(height) if height <= final_height) {
            let detail = format!("{txid} is at {found:?}, and Bitcoin is final up to {final_height}");
            return Err(Kind::Miscredited.because(detail));
        }
        self.uncredited.swap_remove(place);
        self.flows.entry(deposit.vault).or_default().credited += amount;
        Ok(())
    }

    pub fn release(&mut self, vault: &str, owner: &str, amount: u128, now: u64) -> Result<()> {
        let (flows, drain) = (self.flows.entry(vault.to_owned()).or_default(), self.cap.drain_seconds);
        let backed = flows.credited - flows.all_released();
        if amount > backed {
            return Err(Kind::Overreleased.because(format!("{vault} releases {amount} of {backed}")));
        }
        // A part of the vault takes that part of the time, less the burst. This is a lower bound: it
        // counts every recent release as still in the vault, and none as ahead in the queue.
        flows.recent.retain(|release| release.made_at + u64::from(drain) + 1 >= now);
        let whole = backed + flows.recent.iter().map(|release| release.amount).sum::<u128>();
        let bps = (amount * 10_000 / whole).saturating_sub(self.cap.burst_bps.into());
        let earliest = now + (u128::from(drain) * bps / 10_000) as u64;
        flows.recent.push(Release { owner: owner.to_owned(), amount, made_at: now, earliest });
        *flows.released.entry(owner.to_owned()).or_default() += amount;
        Ok(())
    }

    /// Checks that every deposit in a block up to `height` is credited.
    pub fn check_credited(&self, world: &mut World, height: u32) -> Result<()> {
        for deposit in &self.uncredited {
            if matches!(whereabouts(world, deposit.txid), Whereabouts::Block(mined) if mined <= height) {
                return Err(Kind::Miscredited.because(format!("{deposit:?} is final, and not credited")));
            }
        }
        Ok(())
    }
}

/// A vault's coins, without the carrier sats.
pub fn held(books: &Books) -> u128 {
    books.balances.iter().map(|balance| balance.coin.value).sum()
}

fn paid(intention: &Intention, coin: CoinId) -> u128 {
    intention.input_coins.iter().filter(|input| input.coin.id == coin).map(|input| input.coin.value).sum()
}
