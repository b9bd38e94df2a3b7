//! Limits the signatures that never reach Bitcoin, since each costs the exchange cycles and its sender
//! nothing.
//!
//! Wasted signatures are counted against the *payer*, the transaction's first wallet input. A fresh
//! input costs a miner fee, and only its owner can sign for it. The counts live on the heap, and an
//! upgrade clears them.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};

use bitcoin::hashes::Hash;
use bitcoin::{OutPoint, Txid};
use ic_cdk::api::time;
use runeway_canister::{RateLimit, SECOND};

use crate::PoolId;

/// What a payer may waste whatever others do: enough for the router's longest default route.
const FREE_SIGNATURES: usize = 4;
/// What all outputs of one transaction may waste in that way. Otherwise one payment to many
/// addresses, which need not even be mined, would buy free signatures for each.
const FREE_FOR_SIBLINGS: usize = 16;
/// Beyond those, a signature needs room under the payer's own limit and under a shared one.
const OWN_LIMIT: RateLimit = RateLimit::new(12, 600 * SECOND);
const SHARED_LIMIT: RateLimit = RateLimit::new(60, 1_800 * SECOND);
/// For expensive work that needs no signature, such as looking up runes. A payer who uses this up can
/// still send plain transactions.
const EFFORT_LIMIT: RateLimit = RateLimit::new(20, 600 * SECOND);
/// The most payers, and transactions of payers, that are remembered. The oldest are forgotten first.
const MAX_PAYERS: usize = 100_000;

#[derive(Clone, Copy)]
struct Payer {
    wasted: usize,
    limit: RateLimit,
    effort: RateLimit,
}

/// A transaction whose signatures were counted as wasted.
#[derive(Clone)]
pub(crate) struct Rollback {
    pub txid: Txid,
    pub payer: OutPoint,
    /// Each pool that had signed it, with the transaction that it built on there.
    pub parents: Vec<(PoolId, Txid)>,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "too many transactions that spend {payer} have failed; spend another UTXO, or wait {seconds} seconds"
)]
pub(crate) struct Throttled {
    payer: OutPoint,
    seconds: u64,
}

const FRESH: Payer = Payer { wasted: 0, limit: OWN_LIMIT, effort: EFFORT_LIMIT };

struct Throttle {
    payers: BTreeMap<OutPoint, Payer>,
    oldest_first: VecDeque<OutPoint>,
    /// One limit for trades and one for exits, so that failing trades use up nothing that an exit needs.
    shared: [RateLimit; 2],
    /// Each pool's latest rollback, which `forgive_child` may yet excuse.
    last_rollbacks: BTreeMap<PoolId, Rollback>,
}

thread_local! {
    static THROTTLE: RefCell<Throttle> = const {
        RefCell::new(Throttle { payers: BTreeMap::new(), oldest_first: VecDeque::new(), shared: [SHARED_LIMIT; 2], last_rollbacks: BTreeMap::new() })
    };
}

impl Throttle {
    fn payer(&mut self, outpoint: OutPoint) -> &mut Payer {
        if !self.payers.contains_key(&outpoint) {
            if self.oldest_first.len() == MAX_PAYERS {
                self.oldest_first.pop_front().and_then(|oldest| self.payers.remove(&oldest));
            }
            self.oldest_first.push_back(outpoint);
        }
        self.payers.entry(outpoint).or_insert(FRESH)
    }

    /// Changes the count of a payer, and that of all outputs of the payer's transaction.
    fn count(&mut self, payer: OutPoint, signatures: isize) {
        for key in [payer, siblings_of(payer)] {
            let record = self.payer(key);
            record.wasted = record.wasted.saturating_add_signed(signatures);
        }
    }

    fn is_free(&self, demand: &Demand) -> bool {
        let after = |key| self.payers.get(&key).map_or(0, |record| record.wasted) + demand.total;
        after(demand.payer) <= FREE_SIGNATURES && after(siblings_of(demand.payer)) <= FREE_FOR_SIBLINGS
    }
}

/// The key under which all outputs of one transaction are counted together. No real output has it.
fn siblings_of(payer: OutPoint) -> OutPoint {
    OutPoint { vout: u32::MAX, ..payer }
}

/// What a transaction asks of the exchange.
pub(crate) struct Demand {
    pub payer: OutPoint,
    pub is_exit: bool,
    /// The signatures that it needs in all. A first funding counts as one.
    pub total: usize,
    /// The signatures that are still to be made.
    pub left: usize,
}

/// Allows one signature, if there is room for all that the transaction still needs. The signature
/// counts as wasted until `count_booked` is called.
pub(crate) fn admit(demand: &Demand) -> Result<(), Throttled> {
    let throttled = |seconds| Throttled { payer: demand.payer, seconds };
    THROTTLE.with_borrow_mut(|throttle| {
        if !throttle.is_free(demand) {
            let mut payer = throttle.payers.get(&demand.payer).copied().unwrap_or(FRESH);
            let shared = &mut throttle.shared[usize::from(demand.is_exit)];
            let take_one = |[mut own, mut shared]: [RateLimit; 2]| {
                own.admit(time()).and(shared.admit(time())).map(|()| [own, shared]).map_err(throttled)
            };
            let limits = take_one([payer.limit, *shared])?;
            (1..demand.left).try_fold(limits, |limits, _| take_one(limits))?;
            [payer.limit, *shared] = limits;
            *throttle.payer(demand.payer) = payer;
        }
        throttle.count(demand.payer, 1);
        Ok(())
    })
}

/// Stops counting a signature as wasted, now that its transaction is in the books.
pub(crate) fn count_booked(payer: OutPoint) {
    THROTTLE.with_borrow_mut(|throttle| throttle.count(payer, -1));
}

pub(crate) fn admit_effort(payer: OutPoint) -> Result<(), Throttled> {
    let admitted = THROTTLE.with_borrow_mut(|throttle| throttle.payer(payer).effort.admit(time()));
    admitted.map_err(|seconds| Throttled { payer, seconds })
}

pub(crate) fn count_rollback(rollback: Rollback) {
    THROTTLE.with_borrow_mut(|throttle| {
        throttle.count(rollback.payer, rollback.parents.len() as isize);
        let funded = rollback.parents.iter().filter(|&&(_, parent)| parent != Txid::all_zeros());
        throttle.last_rollbacks.extend(funded.map(|&(pool, _)| (pool, rollback.clone())));
    });
}

/// Excuses the pool's previous rollback if that transaction built on `parent`. It was then rolled back
/// because its parent was, which is not its payer's fault. Rollbacks come in any order, so this is
/// known only once the parent's has come.
pub(crate) fn forgive_child(pool: PoolId, parent: Txid) {
    THROTTLE.with_borrow_mut(|throttle| {
        let Some(child) = throttle
            .last_rollbacks
            .remove(&pool)
            .filter(|rollback| rollback.parents.contains(&(pool, parent)))
        else {
            return;
        };
        for (pool, _) in &child.parents {
            if throttle.last_rollbacks.get(pool).is_some_and(|rollback| rollback.txid == child.txid) {
                throttle.last_rollbacks.remove(pool);
            }
        }
        throttle.count(child.payer, -(child.parents.len() as isize));
    });
}
