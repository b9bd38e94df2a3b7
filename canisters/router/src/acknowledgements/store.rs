//! Keeps the registrations in stable memory, with an agenda of when each is next checked.

use std::cell::RefCell;
use std::ops::Bound::{Excluded, Unbounded};

use candid::Principal;
use ic_stable_structures::storable::Blob;
use minicbor::{Decode, Encode};
use runeway_api::router::{Progress, Registration};
use runeway_canister::{SECOND, StableMap, StableValue, Stored, cbor, memory};

use crate::throttle::is_canister;

const DAY: u64 = 86_400 * SECOND;

type RequestId = Blob<64>;
pub type Key = (Principal, RequestId);

/// One registration. Times are in nanoseconds.
#[derive(Clone, Decode, Encode)]
pub struct Record {
    #[cbor(n(0), with = "cbor::txid")]
    pub txid: bitcoin::Txid,
    #[n(1)]
    pub memo: Option<String>,
    #[n(2)]
    pub callback: Option<String>,
    #[n(3)]
    pub progress: Progress,
    #[n(4)]
    pub registered_at: u64,
    /// When `progress` last changed.
    #[n(5)]
    pub changed_at: u64,
    #[n(6)]
    pub checked_at: Option<u64>,
    #[n(7)]
    pub due_at: u64,
    /// How many times the router has tried to tell the callback of the current `progress`.
    #[n(8)]
    pub attempts: u32,
    #[n(9)]
    pub is_acknowledged: bool,
}

thread_local! {
    static RECORDS: RefCell<StableMap<Key, Stored<Record>>> = StableMap::init(memory(1)).into();
    static AGENDA: RefCell<StableMap<(u64, Principal, RequestId), ()>> = StableMap::init(memory(2)).into();
    /// The number of registrations by users, and the number by canisters.
    static COUNTS: StableValue<[u32; 2]> = StableValue::init(memory(3), [0; 2]);
}

pub fn open() {
    RECORDS.with(|_| AGENDA.with(|_| COUNTS.with(|_| ())));
}

impl Record {
    /// When the registration is deleted. A mempool keeps a transaction for 14 days, so a pending one is
    /// followed for 15.
    pub fn expires_at(&self) -> u64 {
        match self.progress {
            Progress::Unseen if self.callback.is_some() => self.registered_at + 2 * DAY,
            Progress::Unseen => self.registered_at + DAY,
            Progress::Final { .. } => self.changed_at + DAY,
            _ => (self.changed_at + DAY).max(self.registered_at + 15 * DAY),
        }
    }

    /// Whether the callback has yet to be told. The pauses between attempts triple, so the attempts span
    /// about nine hours.
    pub fn owes_call(&self) -> bool {
        const MAX_ATTEMPTS: u32 = 8;
        let is_given_up =
            self.progress == Progress::Unseen && self.checked_at >= Some(self.registered_at + DAY);
        self.callback.is_some()
            && (self.progress.is_outcome() || is_given_up)
            && !self.is_acknowledged
            && self.attempts < MAX_ATTEMPTS
    }

    pub fn view(&self, key: &Key) -> Registration {
        Registration {
            txid: self.txid.into(),
            request_id: String::from_utf8_lossy(key.1.as_slice()).into_owned(),
            memo: self.memo.clone(),
            progress: self.progress.clone(),
            is_acknowledged: self.is_acknowledged,
            checked_at: self.checked_at,
            expires_at: self.expires_at(),
        }
    }
}

pub fn get(key: &Key) -> Option<Record> {
    RECORDS.with_borrow(|records| records.get(key)).map(|stored| stored.0)
}

pub fn put(key: Key, record: Record) {
    remove(key);
    AGENDA.with_borrow_mut(|agenda| agenda.insert((record.due_at, key.0, key.1), ()));
    RECORDS.with_borrow_mut(|records| records.insert(key, Stored(record)));
    COUNTS.with(|counts| counts.update(|counts| counts[class(key.0)] += 1));
}

pub fn remove(key: Key) {
    if let Some(Stored(record)) = RECORDS.with_borrow_mut(|records| records.remove(&key)) {
        AGENDA.with_borrow_mut(|agenda| agenda.remove(&(record.due_at, key.0, key.1)));
        COUNTS.with(|counts| counts.update(|counts| counts[class(key.0)] -= 1));
    }
}

fn class(caller: Principal) -> usize {
    is_canister(caller).into()
}

pub fn count_of_class(caller: Principal) -> u32 {
    COUNTS.with(StableValue::get)[class(caller)]
}

pub fn count_of(caller: Principal) -> usize {
    RECORDS.with_borrow(|records| {
        records.keys_range((caller, RequestId::default())..).take_while(|key| key.0 == caller).count()
    })
}

/// Makes room by removing the caller's oldest registration that is final and owes no callback. Returns
/// whether there was one.
pub fn remove_settled(caller: Principal) -> bool {
    let is_settled =
        |record: &Record| matches!(record.progress, Progress::Final { .. }) && !record.owes_call();
    let settled = RECORDS.with_borrow(|records| {
        let own = records.range((caller, RequestId::default())..).take_while(|entry| entry.key().0 == caller);
        let settled = own.map(|entry| entry.into_pair()).filter(|(_, stored)| is_settled(&stored.0));
        settled.min_by_key(|(_, stored)| stored.0.changed_at)
    });
    settled.map(|(key, _)| remove(key)).is_some()
}

/// The caller's registrations after `after` that are neither final nor rolled back. No other caller's
/// records are read.
pub fn pending_after(after: Key, limit: usize) -> Vec<Registration> {
    RECORDS.with_borrow(|records| {
        let own = records.range((Excluded(after), Unbounded)).take_while(|entry| entry.key().0 == after.0);
        own.map(|entry| entry.value().0.view(entry.key()))
            .filter(|view| !view.progress.is_outcome())
            .take(limit)
            .collect()
    })
}

pub fn next_due_at() -> Option<u64> {
    AGENDA.with_borrow(|agenda| agenda.keys().next()).map(|(due_at, ..)| due_at)
}

pub fn due(now: u64, limit: usize) -> Vec<Key> {
    AGENDA.with_borrow(|agenda| {
        agenda
            .keys()
            .take_while(|(due_at, ..)| *due_at <= now)
            .take(limit)
            .map(|(_, caller, id)| (caller, id))
            .collect()
    })
}
