//! Limits how often the exchange pays the Bitcoin canister for a lookup. Calls of `reconcile` have one
//! allowance. A pool that is refused waits in a line, whose turns have another.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use ic_cdk::api::time;
use runeway_canister::{RateLimit, SECOND};

use crate::{MAX_POOLS, PoolId};

const MINUTE: u64 = 60 * SECOND;
const CALLS_FOR_A_POOL: RateLimit = RateLimit::new(3, MINUTE);
const CALLS: RateLimit = RateLimit::new(20, MINUTE);
const TURNS: RateLimit = RateLimit::new(5, MINUTE);

struct Budget {
    calls: RateLimit,
    /// Holds only the pools that `calls` admitted in the last few minutes.
    calls_by_pool: BTreeMap<PoolId, RateLimit>,
    turns: RateLimit,
    /// Unfunded pools cost nothing to open, so they wait apart. The two lines take turns.
    lines: [VecDeque<PoolId>; 2],
    next_line: usize,
    waiting: BTreeSet<PoolId>,
}

thread_local! {
    static BUDGET: RefCell<Budget> = const {
        RefCell::new(Budget {
            calls: CALLS,
            calls_by_pool: BTreeMap::new(),
            turns: TURNS,
            lines: [VecDeque::new(), VecDeque::new()],
            next_line: 0,
            waiting: BTreeSet::new(),
        })
    };
}

/// Counts a call, or fails with the seconds until one is allowed.
pub(super) fn admit_call(id: PoolId) -> Result<(), u64> {
    BUDGET.with_borrow_mut(|budget| {
        budget.calls_by_pool.retain(|_, limit| !limit.is_rested(time()));
        let mut own = budget.calls_by_pool.get(&id).copied().unwrap_or(CALLS_FOR_A_POOL);
        own.admit(time())?;
        budget.calls.admit(time())?;
        budget.calls_by_pool.insert(id, own);
        Ok(())
    })
}

/// Returns whether the pool was added, which it is not if it already waits or its line is full.
pub(super) fn join_line(id: PoolId, is_funded: bool) -> bool {
    BUDGET.with_borrow_mut(|budget| {
        let line = &mut budget.lines[usize::from(is_funded)];
        let is_added = (line.len() as u64) < MAX_POOLS && budget.waiting.insert(id);
        line.extend(is_added.then_some(id));
        is_added
    })
}

pub(super) fn is_waiting(id: PoolId) -> bool {
    BUDGET.with_borrow(|budget| budget.waiting.contains(&id))
}

/// Returns the pool whose turn it is, or fails with the seconds until the next turn.
pub(super) fn next_in_line() -> Result<Option<PoolId>, u64> {
    BUDGET.with_borrow_mut(|budget| {
        if budget.waiting.is_empty() {
            return Ok(None);
        }
        budget.turns.admit(time())?;
        let (first, second) = (budget.next_line, 1 - budget.next_line);
        budget.next_line = second;
        let id = budget.lines[first].pop_front().or_else(|| budget.lines[second].pop_front());
        Ok(id.inspect(|id| _ = budget.waiting.remove(id)))
    })
}
