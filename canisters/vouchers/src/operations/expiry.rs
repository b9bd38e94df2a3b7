//! Returns the coins of orders whose time is up. No trade takes such an order, even before this has run.

use std::cell::Cell;
use std::time::Duration;

use runeway_canister::Alarm;

use super::orders::cancel;
use crate::changes::Changes;
use crate::clock;
use crate::store::entries::Event;
use crate::store::orders;

const MAX_ORDERS_PER_TURN: usize = 200;

thread_local! {
    static ALARM: Alarm = const { Alarm::new() };
    /// The second for which the alarm is set.
    static DUE_AT: Cell<Option<u32>> = const { Cell::new(None) };
}

/// Makes sure that the alarm rings when the next order expires.
pub fn schedule() {
    let Some((next, _)) = orders::next_to_expire() else { return };
    if DUE_AT.get().is_none_or(|due_at| next < due_at) {
        DUE_AT.set(Some(next));
        let delay = Duration::from_secs(u64::from(next).saturating_sub(clock::now()));
        ALARM.with(|alarm| alarm.set(delay, expire));
    }
}

fn expire() {
    let due = std::iter::from_fn(orders::next_to_expire)
        .take_while(|&(expires_at, _)| clock::has_ended(expires_at));
    for (_, id) in due.take(MAX_ORDERS_PER_TURN) {
        let account = orders::get(id).expect("the index lists stored orders").account;
        let mut changes = Changes::new(Event::ExpireOrder, account, None);
        cancel(&mut changes, id).expect("an account can cancel its own order");
        changes.commit();
    }
    DUE_AT.set(None);
    schedule();
}
