//! Saves cycles while nobody trades. The router stops polling an AMM whose pools do not change, and asks
//! it to call when one does.

use std::cell::RefCell;
use std::collections::BTreeMap;

use runeway_api::admin::WatchRequest;
use runeway_api::router::{Venue, VenueKind};
use runeway_canister::ask_typed;

use crate::{families, index};

/// How many refreshes must find no change first. Polling a busy AMM is cheaper than having it call after
/// every trade.
const STILL_ROUNDS: u32 = 6;

#[derive(Clone, Copy, Default)]
struct Activity {
    still_rounds: u32,
    /// How many times the AMM has called.
    calls: u64,
}

thread_local! {
    /// The key is the exchange id.
    static ACTIVITY: RefCell<BTreeMap<String, Activity>> = RefCell::default();
}

fn activity<R>(venue: &Venue, change: impl FnOnce(&mut Activity) -> R) -> R {
    ACTIVITY.with_borrow_mut(|all| change(all.entry(venue.exchange_id.clone()).or_default()))
}

pub fn note_round(venue: &Venue, has_changed: bool) {
    activity(venue, |it| it.still_rounds = if has_changed { 0 } else { it.still_rounds.saturating_add(1) });
}

pub fn note_call(venue: &Venue) {
    activity(venue, |it| *it = Activity { still_rounds: 0, calls: it.calls + 1 });
    index::set_watched(venue, false);
}

/// Asks a quiet AMM to call on its next change. Returns whether it agreed, and confirmed that the index
/// is current.
pub async fn watch(venue: &Venue) -> bool {
    let before = activity(venue, |it| *it);
    // Lending never calls, and its transactions can join a pool's family. So polling goes on while any
    // transaction is pending.
    let may_rest =
        venue.kind == VenueKind::Amm && before.still_rounds >= STILL_ROUNDS && families::is_empty();
    let cursor = index::cursor(venue).and_then(|cursor| cursor.parse().ok());
    let Some(cursor) = cursor.filter(|_| may_rest && !index::has_failed(venue)) else {
        index::set_watched(venue, false);
        return false;
    };
    let reply = ask_typed(venue.canister, "watch_pools", WatchRequest { cursor }).await;
    // The AMM's call about a change can arrive before this reply.
    let is_watched = reply == Ok(true) && activity(venue, |it| it.calls) == before.calls;
    note_round(venue, !is_watched);
    index::set_watched(venue, is_watched);
    is_watched
}
