//! The timer that checks the registrations that are due, a page at a time, and calls their callbacks.

use std::time::Duration;

use ic_cdk::api::time;
use ic_cdk::futures::spawn;
use runeway_api::MAX_PAGE;
use runeway_api::router::Progress;
use runeway_canister::{Alarm, SECOND, cycles, notify};

use super::store::{self, Key, Record};
use crate::statuses::Statuses;

const SHORTEST_PAUSE: u64 = 30 * SECOND;
const LONGEST_PAUSE: u64 = 3_600 * SECOND;

thread_local! {
    static ALARM: Alarm = const { Alarm::new() };
}

pub fn schedule() {
    if let Some(due_at) = store::next_due_at() {
        let delay = Duration::from_nanos(due_at.saturating_sub(time()));
        ALARM.with(|alarm| alarm.set(delay, || spawn(round())));
    }
}

async fn round() {
    let now = time();
    // Each check is rescheduled before any call, so that neither a trap nor an upgrade loses or repeats
    // it.
    let mut due = Vec::new();
    for (key, record) in
        store::due(now, MAX_PAGE as usize).into_iter().filter_map(|key| Some((key, store::get(&key)?)))
    {
        if record.expires_at() <= now {
            store::remove(key);
        } else {
            due.push((key, record.txid.into()));
            store::put(key, Record { due_at: next_turn(&record, now), ..record });
        }
    }
    schedule();
    if due.is_empty() {
        return;
    }

    let known = Statuses::read(due.iter().map(|&(_, txid)| txid).collect()).await;
    // A callback may be slow, and the Internet Computer holds some of the router's cycles while the call
    // is open. Callbacks that the router cannot afford now wait for the next check.
    let mut room = cycles::room_for_calls();
    for (key, txid) in due {
        if let Some(record) = store::get(&key).filter(|record| record.txid == txid.into()) {
            advance(key, record, known.progress(txid), &mut room);
        }
    }
    schedule();
}

/// When to check next. The older a registration is, the less often it is checked.
fn next_turn(record: &Record, now: u64) -> u64 {
    let pause = match record.progress {
        _ if record.owes_call() => SHORTEST_PAUSE * 3u64.pow(record.attempts.saturating_sub(1)),
        Progress::Final { .. } => return record.expires_at(),
        _ => (now.saturating_sub(record.registered_at) / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE),
    };
    (now + pause).min(record.expires_at())
}

fn advance(key: Key, mut record: Record, found: Option<Progress>, room: &mut usize) {
    let now = time();
    record.checked_at = Some(now);
    if let Some(progress) =
        found.filter(|found| *found != record.progress && !matches!(record.progress, Progress::Final { .. }))
    {
        record = Record { progress, changed_at: now, attempts: 0, is_acknowledged: false, ..record };
    }
    let call = record.callback.clone().filter(|_| record.owes_call() && *room > 0);
    *room -= usize::from(call.is_some());
    record.attempts += u32::from(call.is_some());
    record.due_at = next_turn(&record, now);
    let view = record.view(&key);
    store::put(key, record);

    if let Some(method) = call {
        spawn(async move {
            let is_received = notify(key.0, &method, &view).await;
            if let Some(record) = store::get(&key).filter(|record| {
                is_received && (record.txid, &record.progress) == (view.txid.into(), &view.progress)
            }) {
                let record = Record { is_acknowledged: true, ..record };
                store::put(key, Record { due_at: next_turn(&record, time()), ..record });
                schedule();
            }
        });
    }
}
