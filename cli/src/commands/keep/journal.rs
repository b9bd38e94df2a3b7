//! The keeper's file of the transactions that it has signed, and of its unfinished arbitrage. It
//! enforces the fee budget across restarts. The canisters cannot replace it: they do not know what a
//! transaction cost or was for, and some transactions never reach them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use runeway_api::{Txid, Utxo};
use serde::{Deserialize, Serialize};

use super::round::NotYet;
use super::trade::Trade;
use crate::input::{read_json, unusable};
use runeway_format::grouped;

const FORMAT_VERSION: u32 = 1;
const MAX_ENTRIES: usize = 1_000;
const DAY_SECONDS: u64 = 24 * 3_600;

pub struct Journal {
    path: PathBuf,
    budget: u64,
    /// Oldest first.
    entries: Vec<Entry>,
    trades: Vec<Trade>,
    _lock: File,
}

#[derive(Deserialize, Serialize)]
struct Stored {
    version: u32,
    signed: Vec<Entry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    trades: Vec<Trade>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Entry {
    pub txid: Txid,
    /// In seconds since 1970.
    pub signed_at: u64,
    /// Each as "txid:vout".
    pub inputs: Vec<String>,
    pub cost: Option<Cost>,
    /// Whether it only trades, so that the lending canister never hears of it.
    #[serde(default)]
    pub is_trade: bool,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Cost {
    pub sats: u64,
    pub market_utxo: String,
}

impl Entry {
    fn age(&self, now: u64) -> u64 {
        now.saturating_sub(self.signed_at)
    }

    /// The entry's cost, if it was signed within a day of `now`. The cost counts whatever became of the
    /// transaction, since one that failed or was rolled back can still be mined.
    fn cost_in_day_before(&self, now: u64) -> Option<&Cost> {
        self.cost.as_ref().filter(|_| self.age(now) < DAY_SECONDS)
    }
}

impl Journal {
    /// Opens the journal, and locks it against other keepers.
    pub fn open(path: &Path, budget: u64) -> Result<Self> {
        let lock = File::options().create(true).append(true).open(path.with_added_extension("lock"));
        let lock = lock.map_err(|cause| unusable(path, cause))?;
        lock.try_lock().map_err(|cause| match cause {
            TryLockError::WouldBlock => unusable(path, "another keeper is using it"),
            TryLockError::Error(cause) => unusable(path, cause),
        })?;
        let (entries, trades) = match path.exists().then(|| read_json(path)).transpose()? {
            None => Default::default(),
            Some(Stored { version: FORMAT_VERSION, signed, trades }) => (signed, trades),
            Some(_) => return Err(unusable(path, "it is from a later release")),
        };
        Ok(Self { path: path.to_owned(), budget, entries, trades, _lock: lock })
    }

    /// The entries that spend any of `utxos`.
    pub fn spenders(&self, utxos: &[Utxo]) -> Vec<&Entry> {
        let outpoints: BTreeSet<_> = utxos.iter().map(Utxo::outpoint).collect();
        self.entries
            .iter()
            .filter(|entry| entry.inputs.iter().any(|input| outpoints.contains(input)))
            .collect()
    }

    /// Puts the entry on disk, unless it would exceed the budget.
    pub fn admit(&mut self, entry: Entry) -> Result<()> {
        let (now, cost) = (entry.signed_at, entry.cost.as_ref().map(|cost| cost.sats));
        let mut signed: Vec<_> = self.entries.iter().filter(|old| old.txid != entry.txid).cloned().collect();
        signed.push(entry);
        if let Some(sats) = cost.filter(|_| !fits(&signed, now, self.budget)) {
            let sats = grouped(sats.into());
            return Err(NotYet(format!("--fee-budget has no room yet for {sats} sats more")).into());
        }
        if signed.len() > MAX_ENTRIES
            && let Some(oldest) = signed.iter().position(|entry| entry.cost_in_day_before(now).is_none())
        {
            signed.remove(oldest);
        }
        self.store(signed, self.trades.clone())
    }

    /// Oldest first.
    pub fn trades(&self) -> &[Trade] {
        &self.trades
    }

    /// Puts a new trade on disk, or the new state of a known one.
    pub fn note(&mut self, trade: &Trade) -> Result<()> {
        let mut trades = self.trades.clone();
        match trades.iter_mut().find(|known| known.id() == trade.id()) {
            Some(known) => *known = trade.clone(),
            None => trades.push(trade.clone()),
        }
        self.store(self.entries.clone(), trades)
    }

    pub fn forget(&mut self, trade: &Trade) -> Result<()> {
        let others = self.trades.iter().filter(|known| known.id() != trade.id()).cloned().collect();
        self.store(self.entries.clone(), others)
    }

    fn store(&mut self, signed: Vec<Entry>, trades: Vec<Trade>) -> Result<()> {
        let stored = Stored { version: FORMAT_VERSION, signed, trades };
        self.write(&stored).with_context(|| format!("cannot write {}", self.path.display()))?;
        (self.entries, self.trades) = (stored.signed, stored.trades);
        Ok(())
    }

    /// Replaces the file with one rename, so that a kill leaves either the old file or the new.
    fn write(&self, stored: &Stored) -> Result<()> {
        let temporary = self.path.with_added_extension("draft");
        let mut file = File::create(&temporary)?;
        file.write_all(&serde_json::to_vec_pretty(stored)?)?;
        file.sync_data()?;
        Ok(std::fs::rename(temporary, &self.path)?)
    }
}

/// Whether `entries` keep to the daily budget. Half of the budget may go at once, and the rest as the
/// day passes. Otherwise a stranger could use it all up in a few blocks, and then hold a rolled-back
/// loan for a day.
fn fits(entries: &[Entry], now: u64, budget: u64) -> bool {
    let (mut dearest, mut total) = (BTreeMap::new(), 0);
    let costs =
        entries.iter().rev().filter_map(|entry| Some((entry.age(now), entry.cost_in_day_before(now)?)));
    costs.zip(1..).all(|((age, cost), count)| {
        // Only one of the transactions that spend the same UTXO of a market can be mined, so only the
        // dearest counts.
        let most: &mut u64 = dearest.entry(&cost.market_utxo).or_default();
        total += u128::from(cost.sats.saturating_sub(*most));
        *most = cost.sats.max(*most);
        let allowed = u128::from(budget) * u128::from(DAY_SECONDS + age) / u128::from(2 * DAY_SECONDS);
        // One entry stays free, so that cancellations never keep a liquidation out of the journal.
        total <= allowed && count < MAX_ENTRIES
    })
}

#[cfg(test)]
mod tests {
    use bitcoin::hashes::Hash;

    use super::*;

    fn entry(number: u64, signed_at: u64, cost: Option<(u64, &str)>) -> Entry {
        Entry {
            txid: bitcoin::Txid::hash(&number.to_le_bytes()).into(),
            signed_at,
            inputs: Vec::new(),
            is_trade: false,
            cost: cost.map(|(sats, utxo)| Cost { sats, market_utxo: utxo.to_owned() }),
        }
    }

    #[test]
    fn the_budget_is_spread_over_a_day_and_counts_the_dearest_of_rivals() {
        let folder = tempfile::tempdir().unwrap();
        let steps = [
            (0, Some((400, "a")), true),
            (10, Some((600, "a")), true),
            (20, Some((401, "b")), false),
            (20, Some((400, "b")), true),
            (30, None, true),
            (43_210, Some((501, "c")), false),
            (43_210, Some((500, "c")), true),
            (86_409, Some((501, "d")), false),
            (86_420, Some((1_001, "d")), false),
            (86_420, Some((1_000, "d")), true),
            // A clock that is set back frees nothing.
            (5, Some((1, "e")), false),
        ];
        for (number, (time, cost, is_admitted)) in (0..).zip(steps) {
            let mut journal = Journal::open(&folder.path().join("journal"), 2_000).unwrap();
            assert_eq!(journal.admit(entry(number, time, cost)).is_ok(), is_admitted, "step {number}");
        }
    }

    #[test]
    fn a_full_journal_forgets_no_cost_and_still_takes_a_liquidation() {
        let folder = tempfile::tempdir().unwrap();
        let mut journal = Journal::open(&folder.path().join("journal"), 1_000).unwrap();
        journal.entries = (0..999).map(|number| entry(number, 0, Some((1, "a")))).collect();
        assert!(journal.admit(entry(999, 0, Some((1, "a")))).is_err());
        for number in [1_000, 1_001] {
            journal.admit(entry(number, 0, None)).unwrap();
        }
        let with_cost = journal.entries.iter().filter(|entry| entry.cost.is_some()).count();
        assert_eq!((journal.entries.len(), with_cost), (1_000, 999));
        assert_eq!(journal.entries[999].txid, entry(1_001, 0, None).txid);
    }
}
