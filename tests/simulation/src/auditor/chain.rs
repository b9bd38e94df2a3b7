//! Compares each pool's UTXO with the ledger's.
//!
//! A pool may differ from the ledger only while nobody can have told its exchange:
//!
//! - A transaction reached the ledger without the exchange, and no block has listed it since.
//! - The same holds for a transaction whose invoke took so long that the exchange gave it up.
//! - No block has listed a descendant of such a transaction, whose fate the exchange cannot know.
//! - A reorg replaced a block that the exchange was never sent, and the block's transactions were then
//!   dropped.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use bitcoin::OutPoint;
use runeway_api::Txid;
use runeway_api::ledger::Whereabouts;
use runeway_tests::World;

use super::followed::{Followed, Pools};
use super::history::History;
use super::ledger::{Held, Ledger, purse, whereabouts};
use crate::breach::Kind;

/// No reorg of a run is deeper.
pub const FINALITY_DEPTH: u32 = 6;
/// How long an exchange keeps a transaction that neither Bitcoin nor the Orchestrator shows.
pub const PATIENCE: Duration = Duration::from_secs(3_600);

#[derive(Default)]
pub struct Chain {
    /// With an operator, a pool may also differ while it waits for a transaction to be reapplied.
    pub has_operator: bool,
    /// The transactions that reached the ledger without all their exchanges hearing of it, oldest first.
    unheard: Vec<Txid>,
    /// The heights of the blocks that no exchange was sent.
    silent: BTreeSet<u32>,
    /// How many transactions were signed when a reorg last replaced such a block.
    signed_before_silent_reorg: usize,
    height: u32,
    has_grown: bool,
    /// Whether transactions may have left the mempool or come back to it since the last comparison.
    is_shaken: bool,
    /// Whether any pool's UTXO may have changed since the last comparison.
    is_upended: bool,
}

impl Chain {
    pub fn unheard(&self) -> &[Txid] {
        &self.unheard
    }

    pub fn height(&self) -> u32 {
        self.height
    }

    pub fn bypassed_by(&mut self, txid: Txid) {
        self.unheard.retain(|known| *known != txid);
        self.unheard.push(txid);
        self.shaken();
    }

    pub fn shaken(&mut self) {
        self.is_shaken = true;
    }

    pub fn mined(&mut self, height: u32, is_silent: bool) {
        (self.height, self.has_grown) = (self.height.max(height), true);
        self.silent.extend(is_silent.then_some(height));
    }

    pub fn reorganised(&mut self, replaced: Range<u32>, history: &History) {
        self.mined(replaced.end, false);
        self.is_upended = true;
        if self.silent.range(replaced).next().is_some() {
            self.signed_before_silent_reorg = history.len();
        }
    }

    pub fn end_excuses(&mut self) {
        self.unheard.clear();
        self.silent.retain(|&height| height + FINALITY_DEPTH > self.height);
        self.signed_before_silent_reorg = 0;
        self.is_upended = true;
    }

    pub fn may_be_unheard_of(&self, history: &History, txid: Txid) -> bool {
        self.unheard.contains(&txid) || history.is_among_the_first(self.signed_before_silent_reorg, txid)
    }

    pub fn compare(
        &mut self,
        world: &mut World,
        ledger: &Ledger,
        history: &History,
        pools: &mut Pools,
    ) -> Result<()> {
        let (is_shaken, has_grown) =
            (std::mem::take(&mut self.is_shaken), std::mem::take(&mut self.has_grown));
        let (mut heard, mut settled) = (Vec::new(), Vec::new());
        for &txid in self.unheard.iter().filter(|_| is_shaken || has_grown) {
            match whereabouts(world, txid) {
                place if self.is_listed(history, txid, place) && !self.has_operator => heard.push(txid),
                Whereabouts::Block(height) if height + FINALITY_DEPTH <= self.height => settled.push(txid),
                Whereabouts::Dropped => settled.push(txid),
                _ => {}
            }
        }
        let (is_upended, was_unheard) = (std::mem::take(&mut self.is_upended), self.unheard.clone());
        self.unheard.retain(|txid| !heard.contains(txid));

        for (address, pool) in pools.iter_mut() {
            let is_loose =
                !pool.is_anchored || was_unheard.iter().any(|txid| pool.executions.contains_key(txid));
            let is_due = std::mem::take(&mut pool.is_due)
                || is_upended
                || (is_shaken && is_loose)
                || (has_grown && pool.lags);
            if is_due {
                let mut held = ledger.unspent(world, address)?;
                held.retain(|held| pool.has_accepted(&held.outpoint));
                pool.lags = !agrees(pool, &held);
                pool.is_anchored = !pool.lags && held.iter().all(|held| held.is_mined);
                if pool.lags && !self.excuses(history, pool, &held) {
                    let descendants = history.descendants(&was_unheard);
                    let missed = missed(pool, &held);
                    let is_unheard = |&txid: &Txid| {
                        descendants.contains(&txid)
                            && !self.is_listed(history, txid, whereabouts(world, txid))
                    };
                    if held.len() == 1 && !missed.is_empty() && missed.iter().all(is_unheard) {
                        self.unheard.extend(missed.iter().rev());
                        continue;
                    }
                    let head = pool.head().map_or("nothing".to_owned(), |head| head.to_string());
                    let outpoints: Vec<_> = held.iter().map(|held| held.outpoint.to_string()).collect();
                    let detail = format!("the books of {address} end at {head}, and it holds {outpoints:?}");
                    return Err(self.diagnose(history, pool, &held).because(detail));
                }
            }
        }
        let is_lagged =
            |txid: &Txid| pools.values().any(|pool| pool.lags && pool.executions.contains_key(txid));
        self.unheard.retain(|txid| !settled.contains(txid) || is_lagged(txid));
        Ok(())
    }

    /// Whether the transaction's exchanges were sent a block that lists it.
    fn is_listed(&self, history: &History, txid: Txid, place: Whereabouts) -> bool {
        matches!(place, Whereabouts::Block(height) if history.is_announced(txid) && !self.silent.contains(&height))
    }

    fn excuses(&self, history: &History, pool: &Followed, held: &[Held]) -> bool {
        let is_ahead = || held.iter().all(|held| pool.has_booked(held.outpoint.txid.into()));
        let is_old = |head| history.is_among_the_first(self.signed_before_silent_reorg, head);
        held.iter().filter(|held| held.is_mined).count() < 2
            && (self.unheard.iter().any(|txid| pool.executions.contains_key(txid))
                || (pool.head().is_some_and(is_old) && is_ahead()))
    }

    fn diagnose(&self, history: &History, pool: &Followed, held: &[Held]) -> Kind {
        match missed(pool, held)[..] {
            _ if held.len() > 1 => Kind::Stranded,
            [] => Kind::BooksDiffer,
            [.., first] if !history.is_announced(first) => Kind::Unannounced,
            _ if self.has_operator => Kind::StoppedForGood,
            _ => Kind::WaitsForOperator,
        }
    }
}

/// The ledger's transactions that the books lack, latest first.
fn missed(pool: &Followed, held: &[Held]) -> Vec<Txid> {
    let latest = held.first().map(|held| held.outpoint.txid.into());
    pool.chain(latest).take_while(|&txid| !pool.has_booked(txid)).collect()
}

fn agrees(pool: &Followed, held: &[Held]) -> bool {
    let utxo = pool.state.as_ref().and_then(|state| state.utxo.as_ref());
    let claimed = utxo.map(|utxo| (OutPoint::new(utxo.txid.into(), utxo.vout), purse(utxo)));
    claimed
        .iter()
        .map(|(outpoint, coins)| (*outpoint, coins))
        .eq(held.iter().map(|held| (held.outpoint, held.coins)))
}
