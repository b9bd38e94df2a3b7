//! Every venue's pools as last read. It is a cache on the heap, which an upgrade reads again.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use ic_cdk::api::time;
use runeway_api::router::{Venue, VenueKind, VenueStatus};
use runeway_canister::{SECOND, log, shortened};
use runeway_routing::Market;

use crate::adapter::{Snapshot, VenuePool};
use crate::{config, families};

const MAX_POOLS_OF_VENUE: usize = 12_000;
/// Twice what the largest venue has. One whose list goes on is left alone for `REST`.
const MAX_PAGES: u32 = 500;
const REST: u64 = 3_600 * SECOND;
/// Beyond three intervals and this, a venue counts as slow.
const GRACE_SECONDS: u64 = 30;
/// Between rounds, while every venue has promised to call when it changes.
pub const QUIET_SECONDS: u64 = 180;

/// The pools of the venues that answer. Some may have an obstacle.
pub type Pools = Market<u64, Rc<VenuePool>>;

/// Numbers a question to a venue. Answers can cross, and the one to the later question is newer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u64);

#[derive(Default)]
struct Index {
    pools: Pools,
    venues: BTreeMap<String, Shelf>,
    counter: u64,
}

/// One venue's part.
struct Shelf {
    venue: Rc<Venue>,
    opened: Ticket,
    entries: BTreeMap<String, Entry>,
    cursor: (Ticket, Option<String>),
    read_at: Option<u64>,
    /// It calls when a pool changes, so the index is current though it is not read.
    is_watched: bool,
    /// Since the list last ended.
    pages: u32,
    resting_until: u64,
    /// While there is one, none of its pools is in the market.
    failure: Option<String>,
}

struct Entry {
    key: u64,
    ticket: Ticket,
    pool: Rc<VenuePool>,
}

thread_local! {
    static INDEX: RefCell<Index> = RefCell::default();
}

pub fn ticket() -> Ticket {
    INDEX.with_borrow_mut(|index| {
        index.counter += 1;
        Ticket(index.counter)
    })
}

/// Starts a venue afresh. Lending has no pools to trade in.
pub fn open(venue: Venue) {
    close(&venue.exchange_id);
    if venue.kind != VenueKind::Lending {
        let (id, opened) = (venue.exchange_id.clone(), ticket());
        let shelf = Shelf {
            venue: venue.into(),
            opened,
            entries: BTreeMap::new(),
            cursor: (opened, None),
            read_at: None,
            is_watched: false,
            pages: 0,
            resting_until: 0,
            failure: None,
        };
        INDEX.with_borrow_mut(|index| index.venues.insert(id, shelf));
    }
}

pub fn close(exchange_id: &str) {
    families::forget(exchange_id);
    INDEX.with_borrow_mut(|index| {
        for entry in index.venues.remove(exchange_id).iter().flat_map(|shelf| shelf.entries.values()) {
            index.pools.remove(&entry.key);
        }
    });
}

pub fn venues() -> Vec<Rc<Venue>> {
    INDEX.with_borrow(|index| index.venues.values().map(|shelf| shelf.venue.clone()).collect())
}

pub fn with_pools<R>(read: impl FnOnce(&Pools) -> R) -> R {
    INDEX.with_borrow(|index| read(&index.pools))
}

/// A funded pool of any venue, whether or not it takes swaps.
pub fn find(address: &str) -> Option<Rc<VenuePool>> {
    // Runeway's own come first, so that no other venue can claim their addresses.
    INDEX.with_borrow(|index| {
        let found = index.venues.values().filter_map(|shelf| shelf.entries.get(address));
        found.map(|entry| entry.pool.clone()).min_by_key(|pool| !pool.is_runeway())
    })
}

/// The address of a pool with the shortest queue among the first few.
pub fn calm_pool() -> Option<String> {
    const LOOKED_AT: usize = 20;
    INDEX.with_borrow(|index| {
        let pools = index.venues.values().flat_map(|shelf| shelf.entries.values()).take(LOOKED_AT);
        pools.min_by_key(|entry| entry.pool.state.queue.txids.len()).map(|entry| entry.pool.address.clone())
    })
}

/// Does `work` with `pool` in the place of the one at its address.
pub fn supposing<R>(pool: VenuePool, work: impl FnOnce() -> R) -> R {
    let actual = exchange(pool.into());
    let result = work();
    actual.and_then(exchange);
    result
}

fn exchange(pool: Rc<VenuePool>) -> Option<Rc<VenuePool>> {
    INDEX.with_borrow_mut(|Index { pools, venues, .. }| {
        let shelf = venues.get_mut(&pool.venue.exchange_id)?;
        let entry = shelf.entries.get_mut(&pool.address)?;
        if shelf.failure.is_none() {
            pools.insert(entry.key, pool.clone());
        }
        Some(std::mem::replace(&mut entry.pool, pool))
    })
}

pub fn cursor(venue: &Venue) -> Option<String> {
    INDEX.with_borrow(|index| index.venues.get(&venue.exchange_id)?.cursor.1.clone())
}

/// Does nothing if the venue was removed or replaced after the question was asked.
fn update(venue: &Venue, ticket: Ticket, change: impl FnOnce(&mut Shelf, &mut Pools, &mut u64)) {
    INDEX.with_borrow_mut(|Index { pools, venues, counter }| {
        let shelf = venues.get_mut(&venue.exchange_id);
        if let Some(shelf) = shelf.filter(|shelf| shelf.opened < ticket && *shelf.venue == *venue) {
            change(shelf, pools, counter);
        }
    });
}

pub fn store(venue: &Venue, ticket: Ticket, address: String, state: Option<Snapshot>) {
    update(venue, ticket, |shelf, pools, counter| {
        if shelf.entries.get(&address).is_some_and(|entry| entry.ticket > ticket) {
            return;
        }
        let known =
            shelf.entries.remove(&address).inspect(|entry| entry.unlist(pools)).map(|entry| entry.key);
        if let Some(state) = state.filter(|_| shelf.entries.len() < MAX_POOLS_OF_VENUE) {
            *counter += 1;
            let key = known.unwrap_or(*counter);
            let pool = Rc::new(VenuePool { venue: shelf.venue.clone(), address: address.clone(), state });
            let entry = Entry { key, ticket, pool };
            if shelf.failure.is_none() {
                entry.list(pools);
            }
            shelf.entries.insert(address, entry);
        }
    });
}

/// Takes the cursors on both sides of a page. `read_at` is when the reading began, if it is now
/// complete.
pub fn advance(venue: &Venue, ticket: Ticket, [from, to]: [Option<String>; 2], read_at: Option<u64>) {
    update(venue, ticket, |shelf, pools, _| {
        // A page that several callers read at once counts once.
        shelf.pages += u32::from(shelf.cursor.1 == from);
        if shelf.cursor.0 < ticket {
            shelf.cursor = (ticket, to);
        }
        if read_at.is_some() {
            (shelf.read_at, shelf.pages) = (shelf.read_at.max(read_at), 0);
            shelf.recover(pools);
        } else if shelf.pages >= MAX_PAGES {
            (shelf.resting_until, shelf.pages) = (time() + REST, 0);
            shelf.fail(pools, "its list of pools does not end");
        }
    });
}

/// Does nothing if a later question has been answered since.
pub fn fail(venue: &Venue, ticket: Ticket, cause: &str) {
    update(venue, ticket, |shelf, pools, _| {
        if shelf.cursor.0 < ticket {
            shelf.fail(pools, cause);
        }
    });
}

impl Entry {
    fn list(&self, pools: &mut Pools) {
        let VenuePool { venue, address, state } = &*self.pool;
        families::set(&venue.exchange_id, address, &state.queue.txids);
        pools.insert(self.key, self.pool.clone());
    }

    fn unlist(&self, pools: &mut Pools) {
        families::set(&self.pool.venue.exchange_id, &self.pool.address, &[]);
        pools.remove(&self.key);
    }
}

impl Shelf {
    /// Its pools leave the market, where they could crowd others out of a search.
    fn fail(&mut self, pools: &mut Pools, cause: &str) {
        if self.failure.is_none() {
            (self.failure, self.is_watched) = (Some(shortened(cause)), false);
            log::write("venue_failure", &format!("{}: {cause}", self.venue.exchange_id));
            self.entries.values().for_each(|entry| entry.unlist(pools));
        }
    }

    fn recover(&mut self, pools: &mut Pools) {
        if self.failure.take().is_some() {
            self.entries.values().for_each(|entry| entry.list(pools));
        }
    }
}

pub fn may_read(venue: &Venue) -> bool {
    INDEX.with_borrow(|index| {
        index.venues.get(&venue.exchange_id).is_some_and(|shelf| shelf.resting_until <= time())
    })
}

/// Either way the index was current until now, if the venue was or is watched.
pub fn set_watched(venue: &Venue, is_watched: bool) {
    let was_current = status(venue.clone()).age_seconds == Some(0);
    update(venue, ticket(), |shelf, _, _| {
        if is_watched || was_current {
            shelf.read_at = Some(time());
        }
        shelf.is_watched = is_watched;
    });
}

pub fn are_all_watched() -> bool {
    INDEX.with_borrow(|index| index.venues.values().all(|shelf| shelf.is_watched))
}

pub fn has_failed(venue: &Venue) -> bool {
    INDEX.with_borrow(|index| {
        index.venues.get(&venue.exchange_id).is_some_and(|shelf| shelf.failure.is_some())
    })
}

/// It has failed or fallen behind, so no caller should wait for it.
pub fn is_ailing(venue: &Venue) -> bool {
    let VenueStatus { age_seconds, problem, .. } = status(venue.clone());
    has_failed(venue) || (age_seconds.is_some() && problem.is_some())
}

pub fn status(Venue { exchange_id, canister, kind }: Venue) -> VenueStatus {
    let max_age = 3 * u64::from(config::get().refresh_seconds) + GRACE_SECONDS;
    INDEX.with_borrow(|index| {
        let shelf = index.venues.get(&exchange_id);
        let age_seconds = shelf.and_then(|shelf| Some(time().saturating_sub(shelf.read_at?) / SECOND));
        // A promise to call counts until the round that should have renewed it is overdue.
        let is_current =
            |&age: &u64| shelf.is_some_and(|shelf| shelf.is_watched) && age <= QUIET_SECONDS + max_age;
        let age_seconds = age_seconds.map(|age| if is_current(&age) { 0 } else { age });
        let lateness = match age_seconds {
            None => Some("its pools have not all been read yet".to_owned()),
            Some(age) => (age > max_age).then(|| format!("its pools were last read {age} s ago")),
        };
        VenueStatus {
            pools: shelf.map_or(0, |shelf| shelf.entries.len() as u32),
            problem: shelf.and_then(|shelf| shelf.failure.clone().or(lateness)),
            exchange_id,
            canister,
            kind: Some(kind),
            age_seconds,
        }
    })
}
