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
/// Beyond those, a signature needs room under the payer's own limit and under a shared one.
const OWN_LIMIT: RateLimit = RateLimit::new(12, 600 * SECOND);
const SHARED_LIMIT: RateLimit = RateLimit::new(60, 1_800 * SECOND);
/// For expensive work that needs no signature, such as looking up runes. A payer who uses this up can
/// still send plain transactions.
const EFFORT_LIMIT: RateLimit = RateLimit::new(20, 600 * SECOND);
/// The most payers that are remembered. The oldest are forgotten first.
const MAX_PAYERS: usize = 50_000;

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
        let mut payer = throttle.payers.get(&demand.payer).copied().unwrap_or(FRESH);
        if payer.wasted + demand.total > FREE_SIGNATURES {
            let shared = &mut throttle.shared[usize::from(demand.is_exit)];
            let take_one = |[mut own, mut shared]: [RateLimit; 2]| {
                own.admit(time()).and(shared.admit(time())).map(|()| [own, shared]).map_err(throttled)
            };
            let limits = take_one([payer.limit, *shared])?;
            (1..demand.left).try_fold(limits, |limits, _| take_one(limits))?;
            [payer.limit, *shared] = limits;
        }
        *throttle.payer(demand.payer) = Payer { wasted: payer.wasted + 1, ..payer };
        Ok(())
    })
}

/// Stops counting a signature as wasted, now that its transaction is in the books.
pub(crate) fn count_booked(payer: OutPoint) {
    THROTTLE.with_borrow_mut(|throttle| {
        let payer = throttle.payer(payer);
        payer.wasted = payer.wasted.saturating_sub(1);
    });
}

pub(crate) fn admit_effort(payer: OutPoint) -> Result<(), Throttled> {
    let admitted = THROTTLE.with_borrow_mut(|throttle| throttle.payer(payer).effort.admit(time()));
    admitted.map_err(|seconds| Throttled { payer, seconds })
}

pub(crate) fn count_rollback(rollback: Rollback) {
    THROTTLE.with_borrow_mut(|throttle| {
        throttle.payer(rollback.payer).wasted += rollback.parents.len();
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
        let payer = throttle.payer(child.payer);
        payer.wasted = payer.wasted.saturating_sub(child.parents.len());
    });
}
