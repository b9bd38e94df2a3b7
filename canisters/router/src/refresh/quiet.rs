//! Stops asking an AMM whose pools stand still, and has it call when one changes.

use std::cell::RefCell;
use std::collections::BTreeMap;

use runeway_api::admin::WatchRequest;
use runeway_api::router::{Venue, VenueKind};
use runeway_canister::ask_typed;

use crate::{families, index};

/// A busy AMM is cheaper to ask than to have call after every trade.
const STILL_ROUNDS: u32 = 6;

#[derive(Clone, Copy, Default)]
struct Activity {
    still_rounds: u32,
    /// How often it has called.
    calls: u64,
}

thread_local! {
    /// By exchange id.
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

/// Says whether the AMM has confirmed that the index is current, and that it will call.
pub async fn watch(venue: &Venue) -> bool {
    let before = activity(venue, |it| *it);
    // Lending joins its queues to those of pools, and does not call.
    let may_rest =
        venue.kind == VenueKind::Amm && before.still_rounds >= STILL_ROUNDS && families::is_empty();
    let cursor = index::cursor(venue).and_then(|cursor| cursor.parse().ok());
    let Some(cursor) = cursor.filter(|_| may_rest && !index::has_failed(venue)) else {
        index::set_watched(venue, false);
        return false;
    };
    let reply = ask_typed(venue.canister, "watch_pools", WatchRequest { cursor }).await;
    // Its call can overtake its reply.
    let is_watched = reply == Ok(true) && activity(venue, |it| it.calls) == before.calls;
    note_round(venue, !is_watched);
    index::set_watched(venue, is_watched);
    is_watched
}
