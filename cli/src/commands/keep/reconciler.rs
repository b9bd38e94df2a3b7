//! Chooses which pools of one exchange to reconcile, which means that the exchange asks Bitcoin itself
//! which of the pool's transactions is mined. The keeper uses half of the calls that the exchange
//! allows.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use anyhow::{Error, Result};
use candid::Principal;
use runeway_api::exchange::{ChainError, ChainStatus, PoolChanges, PoolChangesRequest};
use runeway_api::lending::{Market, PriceSource};
use runeway_api::{EmptyRequest, Failure};
use runeway_canister::{RateLimit, SECOND};

use super::revivable;
use super::round::{NotYet, Round, is_unanswered};
use crate::commands::reconcile;
use crate::session::Session;

/// An exchange allows all callers together 20 calls at once, and then one a minute.
const CALLS: RateLimit = RateLimit::new(5, 120 * SECOND);
/// An answer expires even at the same height, because the exchange may not hear of a block.
const ANSWER_LASTS: Duration = Duration::from_secs(600);
/// The most pages of `get_pool_changes` that one round reads. The next round goes on from there.
const MAX_PAGES: usize = 20;

pub struct Reconciler {
    name: &'static str,
    exchange: Principal,
    calls: RateLimit,
    started: Instant,
    cursor: Option<u64>,
    /// The pools with unconfirmed transactions, whose block or rollback may have been missed.
    queued: BTreeSet<String>,
    /// For each pool that was asked about: the height that the answer holds for, and when it came.
    answers: BTreeMap<String, (u32, Instant)>,
}

impl Reconciler {
    pub fn new(name: &'static str, exchange: Principal) -> Self {
        let (queued, answers) = Default::default();
        Self { name, exchange, calls: CALLS, started: Instant::now(), cursor: None, queued, answers }
    }

    /// `urgent` names the pools that others wait for, which are due even without a transaction.
    pub fn run(&mut self, session: &mut Session, urgent: &BTreeSet<String>, round: &mut Round) {
        let name = self.name;
        let chain = session.client.query::<ChainStatus>(self.exchange, "get_chain_status", EmptyRequest {});
        let chain = chain.map_err(Error::from);
        let Some(height) = round.attempt(name, chain).map(|chain| chain.tip.map_or(0, |tip| tip.height))
        else {
            return;
        };
        self.answers.retain(|_, (holds_for, at)| *holds_for >= height && at.elapsed() < ANSWER_LASTS);
        round.attempt(name, self.follow_changes(session));
        let suspects = round.attempt(name, revivable::list(session, self.exchange)).unwrap_or_default();
        let suspects = suspects.into_iter().map(|pool| pool.pool_address).collect();

        for pool in self.due(urgent, &suspects) {
            if self.calls.admit(self.started.elapsed().as_nanos() as u64).is_err() {
                return;
            }
            let outcome = reconcile::reconcile(session, self.exchange, pool.clone());
            let holds_for = outcome.as_ref().map_or(height, |reconciled| reconciled.bitcoin_height);
            self.answers.insert(pool.clone(), (holds_for, Instant::now()));
            let must_stop = is_unanswered(&outcome)
                || matches!(outcome.as_ref().err().and_then(kind), Some(ChainError::ReconcileLimited { .. }));
            let report = outcome.map_err(not_yet_if_passing).and_then(reconcile::describe);
            let report = round.attempt(&pool, report);
            round.reconciled.extend(report);
            if must_stop {
                return;
            }
        }
    }

    fn follow_changes(&mut self, session: &mut Session) -> Result<()> {
        for _ in 0..MAX_PAGES {
            let request = PoolChangesRequest { after: self.cursor, limit: None };
            let changes: PoolChanges = session.client.query(self.exchange, "get_pool_changes", request)?;
            for pool in changes.pools {
                match pool.queue_length {
                    0 => self.queued.remove(&pool.address),
                    _ => self.queued.insert(pool.address),
                };
            }
            self.cursor = Some(changes.cursor);
            if !changes.has_more {
                break;
            }
        }
        Ok(())
    }

    /// The pools to reconcile: first the urgent ones, then those with a rolled-back
    /// transaction, then the rest. Equals come in a random order, so that none is always last, however
    /// often the keeper restarts.
    fn due(&self, urgent: &BTreeSet<String>, suspects: &BTreeSet<String>) -> Vec<String> {
        let all: BTreeSet<_> = urgent.iter().chain(suspects).chain(&self.queued).collect();
        let mut due: Vec<_> =
            all.into_iter().filter(|pool| !self.answers.contains_key(*pool)).cloned().collect();
        let lots = RandomState::new();
        due.sort_by_cached_key(|pool| {
            (!urgent.contains(pool), !suspects.contains(pool), lots.hash_one(pool))
        });
        due
    }
}

/// The pools of `exchange` that markets take their prices from.
pub fn oracles(markets: &[Market], exchange: Principal) -> BTreeSet<String> {
    let oracle = |market: &Market| match &market.price_source {
        Some(PriceSource::Twap { amm, pool_address, .. }) if *amm == exchange => Some(pool_address.clone()),
        _ => None,
    };
    markets.iter().filter_map(oracle).collect()
}

/// The vaults that halt the ledger until Bitcoin agrees with them.
pub fn vaults_in_doubt(session: &mut Session) -> Result<BTreeSet<String>> {
    let vaults = session.vouchers()?.reserves()?.into_iter().flat_map(|reserves| reserves.vaults);
    Ok(vaults.filter(|vault| vault.is_in_doubt).map(|vault| vault.address).collect())
}

fn kind(error: &Error) -> Option<&ChainError> {
    error.downcast_ref::<Failure<ChainError>>()?.kind.as_ref()
}

fn not_yet_if_passing(error: Error) -> Error {
    use ChainError::{BitcoinBehind, Busy, ReconcileLimited, TooManyUtxos};
    match kind(&error) {
        Some(ReconcileLimited { .. } | Busy | TooManyUtxos | BitcoinBehind { .. }) => {
            NotYet(error.to_string()).into()
        }
        _ => error,
    }
}
