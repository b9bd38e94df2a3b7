//! The *index* is the router's copy of every venue's pools, as last read. It also knows how fresh each
//! venue's part is. It lives on the heap, and is read again after an upgrade.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use ic_cdk::api::time;
use runeway_api::router::{Venue, VenueStatus};
use runeway_canister::{SECOND, log, shortened};
use runeway_routing::Market;

use crate::adapter::{Snapshot, VenuePool};
use crate::{config, families};

const MAX_POOLS_OF_VENUE: usize = 12_000;
/// Twice as many pages as the largest venue has. A venue whose list is longer is left alone for `REST`.
const MAX_PAGES: u32 = 500;
const REST: u64 = 3_600 * SECOND;
/// A venue counts as slow when its last reading is older than three refresh intervals plus this.
const GRACE_SECONDS: u64 = 30;
/// The time between refreshes while every venue has promised to call when a pool changes.
pub const QUIET_SECONDS: u64 = 180;

/// The pools of the venues that answer. Some of these pools may be closed to swaps.
pub type Pools = Market<u64, Rc<VenuePool>>;

/// Numbers the calls to venues. Answers can arrive out of order, and the answer with the higher ticket
/// is the newer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u64);

#[derive(Default)]
struct Index {
    pools: Pools,
    venues: BTreeMap<String, Shelf>,
    counter: u64,
}

/// One venue's part of the index.
struct Shelf {
    venue: Rc<Venue>,
    opened: Ticket,
    entries: BTreeMap<String, Entry>,
    cursor: (Ticket, Option<String>),
    read_at: Option<u64>,
    /// The venue has promised to call when a pool changes, so its pools are current without being read.
    is_watched: bool,
    /// The pages read since the venue's list last ended.
    pages: u32,
    resting_until: u64,
    /// Why the venue failed. While this is set, none of its pools is in `Index::pools`.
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

/// Starts a venue's part afresh. A venue without pools to trade in gets none.
pub fn open(venue: Venue) {
    close(&venue.exchange_id);
    if venue.kind.has_swaps() {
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
    // Runeway's own pools come first, so that no other venue can claim their addresses.
    INDEX.with_borrow(|index| {
        let found = index.venues.values().filter_map(|shelf| shelf.entries.get(address));
        found.map(|entry| entry.pool.clone()).min_by_key(|pool| !pool.is_runeway())
    })
}

/// The address of the pool with the shortest queue among the first few pools.
pub fn calm_pool() -> Option<String> {
    const LOOKED_AT: usize = 20;
    INDEX.with_borrow(|index| {
        let pools = index.venues.values().flat_map(|shelf| shelf.entries.values()).take(LOOKED_AT);
        pools.min_by_key(|entry| entry.pool.state.queue.txids.len()).map(|entry| entry.pool.address.clone())
    })
}

/// Runs `work` with `pool` in place of the indexed pool at the same address, and then puts that back.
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

/// Applies `change`, unless the venue was removed or replaced after `ticket` was taken.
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

/// Records that the page between two cursors was read. `read_at` is when the reading began, and is given
/// only if this page completes it.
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

/// Marks a venue as failed, unless a call with a later ticket has been answered since.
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
    /// Takes the venue's pools out of searches, where they could crowd out usable pools.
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

/// Records whether the venue has promised to call. If it has, or had until now, its pools count as just
/// read.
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

/// Whether the venue has failed or is behind, so that no caller should wait for it.
pub fn is_ailing(venue: &Venue) -> bool {
    let VenueStatus { age_seconds, problem, .. } = status(venue.clone());
    has_failed(venue) || (age_seconds.is_some() && problem.is_some())
}

pub fn status(Venue { exchange_id, canister, kind }: Venue) -> VenueStatus {
    let max_age = 3 * u64::from(config::get().refresh_seconds) + GRACE_SECONDS;
    INDEX.with_borrow(|index| {
        let shelf = index.venues.get(&exchange_id);
        let age_seconds = shelf.and_then(|shelf| Some(time().saturating_sub(shelf.read_at?) / SECOND));
        // A promise to call counts until the refresh that should have renewed it is overdue.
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
