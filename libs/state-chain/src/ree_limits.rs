//! Keeps a copy of the Orchestrator's limits, which is refreshed hourly. The exchange needs the longest
//! queue that REE allows in order to keep its last places for exits.

use std::cell::Cell;

use ic_cdk::api::time;
use runeway_api::orchestrator::{ReeLimits, Settings};
use runeway_canister::{SECOND, ask};

use crate::store;

const INTERVAL: u64 = 3_600 * SECOND;

thread_local! {
    static LIMITS: Cell<ReeLimits> = const { Cell::new(ReeLimits::OWN) };
    static DUE_AT: Cell<u64> = const { Cell::new(0) };
}

/// The limits as last read. They are Runeway's own until the first block after an install or an upgrade.
pub fn ree_limits() -> ReeLimits {
    LIMITS.get()
}

/// Reads the limits again if an hour has passed. If the Orchestrator does not answer, the old limits stay.
pub(crate) fn read_if_due() {
    if DUE_AT.get() <= time() {
        DUE_AT.set(time() + INTERVAL);
        ic_cdk::futures::spawn(async {
            if let Ok(settings) = ask::<Settings>(store::config().orchestrator, "get_settings", ()).await {
                LIMITS.set(settings.into());
            }
        });
    }
}
