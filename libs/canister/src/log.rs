//! Keeps recent events for the operator, and counts how often each kind happened. The log is on the
//! heap, so an upgrade clears it.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};

use runeway_api::admin::AdminError;
use runeway_api::operation::{LogEntry, LogRequest};
use runeway_api::{Page, Reply};

use crate::shortened;

/// The limit is for each kind of event, so that refusals, which anybody can cause, push out nothing else.
const ENTRIES_KEPT: usize = 200;

#[derive(Default)]
struct Log {
    written: u64,
    kinds: BTreeMap<&'static str, Kind>,
}

#[derive(Default)]
struct Kind {
    count: u64,
    entries: VecDeque<LogEntry>,
}

thread_local! {
    static LOG: RefCell<Log> = RefCell::default();
}

/// Counts an event that is too common to write down.
pub fn count(event: &'static str) {
    add(event, 1);
}

pub fn add(event: &'static str, times: u64) {
    LOG.with_borrow_mut(|log| {
        let count = &mut log.kinds.entry(event).or_default().count;
        *count = count.saturating_add(times);
    });
}

/// Counts an event, and keeps a message about it.
pub fn write(event: &'static str, message: &str) {
    count(event);
    let message = shortened(message).replace(char::is_control, " ");
    LOG.with_borrow_mut(|Log { written, kinds }| {
        *written += 1;
        let entries = &mut kinds.entry(event).or_default().entries;
        if entries.len() == ENTRIES_KEPT {
            entries.pop_front();
        }
        entries.push_back(LogEntry {
            number: *written,
            time: ic_cdk::api::time(),
            event: event.to_owned(),
            message,
        });
    });
}

pub(crate) fn counts() -> Vec<(&'static str, u64)> {
    LOG.with_borrow(|log| log.kinds.iter().map(|(&event, kind)| (event, kind.count)).collect())
}

pub fn get_log(request: LogRequest) -> Reply<Page<LogEntry, u64>, AdminError> {
    let read = |limit| {
        LOG.with_borrow(|log| {
            let entries = log.kinds.values().flat_map(|kind| &kind.entries);
            let mut earlier: Vec<_> =
                entries.filter(|entry| request.before.is_none_or(|before| entry.number < before)).collect();
            earlier.sort_by_key(|entry| entry.number);
            earlier.into_iter().rev().take(limit).cloned().collect()
        })
    };
    Ok(Page::read(request.limit, read, |entry: &LogEntry| entry.number))
}
